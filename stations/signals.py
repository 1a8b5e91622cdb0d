from django.dispatch import Signal

# Sent with `station` after its `data_version` has grown, or an admin has accepted it.
data_changed = Signal()
