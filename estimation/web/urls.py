from django.urls import path

from estimation.web import managing, views

_REGION = "regions/<slug:slug>/"

urlpatterns = [
    path("regions/", views.region_list, name="regions"),
    path("regions/new/", managing.new_region, name="new_region"),
    path(_REGION, views.region_detail, name="region"),
    path(_REGION + "scenes/<int:pk>/<slug:channel>.png", views.scene_picture, name="scene_picture"),
    path(_REGION + "add/", managing.add_data, name="add_data"),
    path(_REGION + "jobs/", managing.region_jobs, name="region_jobs"),
    path(_REGION + "skipped/", managing.skipped_files, name="skipped_files"),
    path(_REGION + "feeds/<int:pk>/", managing.change_feed, name="change_feed"),
    path(_REGION + "sources/<slug:source>/delete/", managing.delete_source, name="delete_source"),
    path(_REGION + "settings/", managing.region_settings, name="region_settings"),
]
