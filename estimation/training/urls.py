from django.urls import path

from estimation.training import views

urlpatterns = [
    path("regions/<slug:slug>/models/", views.leaderboard, name="models"),
    path("regions/<slug:slug>/models/<int:pk>/", views.model, name="model"),
]
