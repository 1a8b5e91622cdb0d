from django.dispatch import Signal

# Sent with `source` when a polled source has stored new scenes.
scenes_arrived = Signal()

# Sent by an ingest for each long-term mean, which is no scene, with `region`, `platform`, `period`
# ("annual" or "month-01" to "month-12") and `channels` (mean W/m² in each of the region's cells).
long_term_map_read = Signal()
