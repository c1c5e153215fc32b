"""The pages and panels that the console and the replay share."""
