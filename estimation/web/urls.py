from django.urls import path

from estimation.web import views

urlpatterns = [
    path("regions/", views.region_list, name="regions"),
    path("regions/<slug:slug>/", views.region_detail, name="region"),
]
