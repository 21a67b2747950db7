"""The same recurrences three times: `reference` (plain loops), `vectorised` and `batched`."""
