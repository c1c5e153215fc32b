"""The computer that the engine runs on: being told to end, and going to sleep."""
