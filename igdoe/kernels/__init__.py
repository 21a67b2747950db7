"""The recurrences of `igdoe.reference`, made fast: `vectorised`, and `batched` for many jobs."""
