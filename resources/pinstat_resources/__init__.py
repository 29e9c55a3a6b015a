"""The icon and the recipe of the synthetic sample city."""
