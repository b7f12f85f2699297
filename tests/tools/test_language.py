"""Messages in another language, from a translator's file."""

import copy
import gettext
import json
import pickle
import shutil
import subprocess

import pytest
from quatkey import language
from quatkey.language import all_of, capitalized, joined, say, say_count, say_label, translated
from quatkey.language.catalogs import read_catalog

POLISH = r"""
msgid ""
msgstr ""
"Content-Type: text/plain; charset=UTF-8\n"
"Plural-Forms: nplurals=3; plural=(n==1 ? 0 : n%10>=2 && n%10<=4 && "
"(n%100<10 || n%100>=20) ? 1 : 2);\n"

#: somewhere.py:1
msgid "{count} key"
msgid_plural "{count} keys"
msgstr[0] "jeden klucz"
msgstr[1] "{count} klucze"
msgstr[2] "{count} kluczy"

#, fuzzy
#~ msgid "Old"
#~ msgstr "Stary"

msgid "Head"
msgstr "Głowa"
#, fuzzy, python-brace-format
msgid "Tail"
msgstr "Ogon"

msgid ""
"skipped \"{name}\": "
"{cause}"
msgstr "{cause}, więc pominięto \"{name}\""
"""


@pytest.fixture
def speak(tmp_path, monkeypatch):
    def speak(text):
        (tmp_path / "xx.po").write_text(text, encoding="utf-8")
        catalog = read_catalog(tmp_path / "xx.po")
        monkeypatch.setattr(language, "current_translator", lambda: catalog.translate)
        return catalog

    return speak


def keys(count):
    return say_count(count, "{count} key", "{count} keys")


def skipped(name):
    return say('skipped "{name}": {cause}', name=name, cause=ValueError(keys(3)))


def test_a_message_is_english_until_it_is_shown(speak):
    speak(POLISH)
    assert skipped("Arm") == json.loads(json.dumps(skipped("Arm"))) == 'skipped "Arm": 3 keys'
    assert translated(skipped("Arm")) == '3 klucze, więc pominięto "Arm"'


@pytest.mark.parametrize("name", ["Head", "{cause}", "{", "%s"])
def test_a_name_stays_as_it_is(speak, name):
    speak(POLISH)
    assert translated(skipped(name)).endswith(f'"{name}"')
    assert translated(name) == name


def test_a_label_is_translated_unless_that_is_a_guess(speak):
    speak(POLISH)
    labels = [say_label(label) for label in ("Head", "Tail", "Old", "{odd")]
    assert translated(joined(", ", labels)) == "Głowa, Tail, Old, {odd"


def test_a_message_survives_copies_exceptions_and_lists(speak):
    speak(POLISH)
    message = capitalized(all_of([keys(1), keys(5)]))
    for same in (copy.deepcopy(message), pickle.loads(pickle.dumps(message)), ValueError(message)):
        assert translated(same) == "Jeden klucz and 5 kluczy"


@pytest.mark.skipif(not shutil.which("msgfmt"), reason="GNU gettext is not installed")
def test_plurals_agree_with_gnu_gettext(speak, tmp_path):
    catalog = speak(POLISH)
    subprocess.run(["msgfmt", "xx.po", "-o", "xx.mo"], cwd=tmp_path, check=True)
    with (tmp_path / "xx.mo").open("rb") as file:
        theirs = gettext.GNUTranslations(file)
    for count in range(130):
        assert catalog.translate("{count} key", count) == theirs.ngettext("{count} key", "", count)


@pytest.mark.parametrize(
    "broken",
    ["um", "{winkel:.0f}", "{angle:d}", "{angle:.0f", "{angle.real:.0f}", "{angle:.0f} {}"],
)
def test_a_translation_with_other_fields_falls_back_to_english(speak, broken):
    catalog = speak(f'msgid "by {{angle:.0f}}"\nmsgstr "{broken}"')
    assert translated(say("by {angle:.0f}", angle=2.2)) == "by 2"
    assert catalog.rejected == ["by {angle:.0f}"]


@pytest.mark.parametrize("rule", ["7", "1/(n-2)"])
def test_a_plural_rule_that_gives_no_form_falls_back_to_english(speak, rule):
    entry = POLISH.split("\n\n")[1]
    speak(f'msgid ""\nmsgstr "Plural-Forms: nplurals=3; plural={rule};"\n{entry}')
    assert translated(keys(2)) == "2 keys"


@pytest.mark.parametrize("line", ['msgstr "open', "msgstr bare", r'msgstr "\x"'])
def test_a_faulty_line_is_named(speak, line):
    with pytest.raises(ValueError, match="line 2"):
        speak(f'msgid "Head"\n{line}')
