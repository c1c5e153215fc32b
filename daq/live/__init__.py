"""What a console needs to follow a run: its samples, its envelopes and its reduction so far."""
