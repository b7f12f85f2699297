"""A language in which every text is its English in capitals, so that a missed word shows."""

import json
import re


def shouted(template):
    return re.sub(r"(\{.*?\})|[^{]+", lambda found: found[1] or found[0].upper(), template)


def po_text(messages):
    """From each text's English forms."""
    entries = []
    for forms in messages:
        english = [json.dumps(form, ensure_ascii=False) for form in forms]
        other = [json.dumps(shouted(form), ensure_ascii=False) for form in forms]
        if len(forms) == 1:
            entries.append(f"msgid {english[0]}\nmsgstr {other[0]}\n")
        else:
            entries.append(
                f"msgid {english[0]}\nmsgid_plural {english[1]}\n"
                f"msgstr[0] {other[0]}\nmsgstr[1] {other[1]}\n"
            )
    return "\n".join(entries)
