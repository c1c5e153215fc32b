"""Emulators of the far end of real devices' protocols, for the unmodified drivers to talk to."""
