"""The least distance between two conics: proved, or by Lazović's approximation."""
