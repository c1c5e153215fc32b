"""The calibration wizard."""

from gui.wizard.window import open_wizard

__all__ = ["open_wizard"]
