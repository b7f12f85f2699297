"""What every tool is made of, and what runs one: options, documents, drafts and reports."""
