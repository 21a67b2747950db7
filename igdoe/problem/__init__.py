"""What is solved: processing times, instances, schedules and lower bounds."""
