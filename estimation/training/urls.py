from django.urls import path

from estimation.training import views

_MODELS = "regions/<slug:slug>/models/"

urlpatterns = [
    path(_MODELS, views.leaderboard, name="models"),
    path(_MODELS + "train/", views.train, name="train"),
    path(_MODELS + "study.zip", views.study, name="study"),
    path(_MODELS + "<int:pk>/", views.model, name="model"),
    path(_MODELS + "<int:pk>/plots/<int:number>.png", views.plot, name="model_plot"),
    path(_MODELS + "<int:pk>/estimates.csv", views.estimates, name="model_estimates"),
    path(_MODELS + "<int:pk>/delete/", views.delete, name="delete_model"),
]
