"""What a plant says: jobs, layout, calendars, events and answers."""
