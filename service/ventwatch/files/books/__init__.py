"""The spreadsheets of the emission books: materials, and their usage."""
