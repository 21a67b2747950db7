"""The `igdoe` command: parsing and printing only."""
