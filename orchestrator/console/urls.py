from django.urls import path, re_path

from orchestrator.console import home, incidents, matrix, search, work

app_name = "console"
urlpatterns = [
    path("", home.home, name="home"),
    path("overview/", home.overview, name="overview"),
    path("matrix/", matrix.matrix, name="matrix"),
    re_path(
        r"^take-out/(?P<environment>production|sandbox)/(?P<slug>[\w-]+)/$",
        incidents.take_out,
        name="take-out",
    ),
    path("end-override/<int:pk>/", incidents.end_override, name="end-override"),
    path("work/", work.work_queue, name="work"),
    path("work/replay/<slug:endpoint_id>/", work.replay_dead, name="replay"),
    path("find/", search.search, name="search"),
]
