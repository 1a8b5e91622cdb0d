from estimation.training import urls as training
from estimation.web import urls as regions

app_name = "estimation"

urlpatterns = [*regions.urlpatterns, *training.urlpatterns]
