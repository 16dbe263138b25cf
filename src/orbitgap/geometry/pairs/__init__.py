"""All the close pairs of a catalogue."""
