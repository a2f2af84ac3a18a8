"""The shaping results of the manual: exact energy gaps, their plots and their page."""
