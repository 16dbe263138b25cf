"""Every minimum, saddle and maximum of the distance between two conics."""
