from django.urls import include, path, re_path

from stations.models.stations import CODE_PATTERN
from stations.views import data, stations, uploads

app_name = "stations"

# A station's own address is its validation page, which `maps` serves.
_of_a_station = [
    path("edit/", stations.edit, name="edit"),
    path("delete/", stations.delete, name="delete"),
    path("data/", data.data, name="data"),
    path("data/measurements.csv", data.download, name="download"),
    path("exclusions/", data.exclude, name="exclude"),
    path("exclusions/<int:pk>/delete/", data.include, name="include"),
    path("upload/", uploads.upload_list, name="upload"),
    path("uploads/confirm/", uploads.confirm_all, name="confirm_all"),
    path("uploads/<int:pk>/", uploads.preview, name="preview"),
    path("uploads/<int:pk>/confirm/", uploads.confirm, name="confirm"),
    path("uploads/<int:pk>/withdraw/", uploads.withdraw, name="withdraw"),
    path("uploads/<int:pk>/original/", uploads.original, name="original"),
]

urlpatterns = [
    path("stations/", stations.station_list, name="list"),
    path("stations/new/", stations.new, name="new"),
    path("stations/import/", stations.import_table, name="import"),
    re_path(rf"^stations/(?P<code>{CODE_PATTERN})/", include(_of_a_station)),
]
