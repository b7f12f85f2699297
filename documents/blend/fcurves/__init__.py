"""F-curves to `Keys` and back."""
