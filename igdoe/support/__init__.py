"""What the `igdoe` and `scoe` commands share. Nothing here is about scheduling."""
