from django.dispatch import Signal

# Sent with `source` when a polled source has stored new scenes.
scenes_arrived = Signal()
