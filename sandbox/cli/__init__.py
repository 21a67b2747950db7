"""The `scoe` command: parsing and printing only."""
