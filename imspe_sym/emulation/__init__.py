"""The emulator: a weighted set of models, with its intervals, its report and its file."""
