from django.dispatch import Signal

# Sent with `station` after its `data_version` has grown.
data_changed = Signal()
