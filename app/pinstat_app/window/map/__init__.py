"""The map's widgets. They paint through `pinstat_app.render`."""
