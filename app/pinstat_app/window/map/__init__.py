"""The map: layers, their drawing, and the panel that shows them."""
