"""The routes, and what each kind of error becomes."""

from __future__ import annotations

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, closing
from pathlib import Path

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

import strcut
from strcut.server.service import PRIVATE_PATH, KeyInUse, TooLarge
from strcut_web import (
    actions,
    api,
    bodies,
    control,
    downloads,
    metrics,
    openapi,
    pages,
    pictures,
    private_api,
    rerun_page,
    signing_in,
    submit_page,
    submitting,
)
from strcut_web.flashes import Flashes
from strcut_web.guard import Guard
from strcut_web.kept_files import KeptFiles
from strcut_web.rendering import error_response
from strcut_web.site import Site

_UPLOADS_KEPT = 8  # the files of all forms may take as much room as so many of the largest

# The first that fits counts.
_STATUS_OF_ERRORS: dict[type[Exception], int] = {
    strcut.UnknownIdError: 404,
    KeyInUse: 422,
    TooLarge: 413,
    strcut.InputError: 400,
    strcut.NotAllowedError: 403,
    strcut.InfeasibleError: 404,  # there is nothing to draw
    strcut.NotFinishedError: 409,
    strcut.ServiceError: 503,
}


def make_routes() -> list[Route | Mount]:
    """Return every route. Of those that fit a request, the first counts."""
    routes: list[Route | Mount] = [
        Route("/", pages.overview),
        Route("/batches", pages.batches),
        Route("/batches/{id}", pages.batch),
        Route("/jobs", pages.jobs),
        Route("/jobs/{id}", pages.job),
        Route("/jobs/{id}/pieces/{piece:int}", pages.members),
        Route("/workers", pages.workers),
        Route("/submit", submit_page.submit_page, methods=["GET", "POST"]),
        Route("/queue/pause", actions.set_queue_paused, methods=["POST"]),
        Route("/queue/resume", actions.set_queue_paused, methods=["POST"]),
        Route("/sign-in", signing_in.sign_in, methods=["GET", "POST"]),
        Route("/sign-out", signing_in.sign_out, methods=["POST"]),
        Route("/api/batches", api.batches),
        Route("/api/batches", submitting.submit, methods=["POST"]),
        Route("/api/batches/{id}", api.batch),
        Route("/api/batches/{id}", control.update, methods=["PATCH"]),
        Route("/api/batches/{id}/pause", control.pause, methods=["POST"]),
        Route("/api/batches/{id}/resume", control.resume, methods=["POST"]),
        Route("/api/jobs", api.jobs),
        Route("/api/jobs/{id}", api.job),
        Route("/api/openapi.json", openapi.openapi),
        Route(f"{PRIVATE_PATH}/{{version}}/{{operation}}", private_api.call, methods=["POST"]),
        Route("/metrics", metrics.metrics),
        Route("/healthz", metrics.health),
        Mount("/static", StaticFiles(directory=Path(__file__).with_name("static"))),
    ]
    for kind in ("batches", "jobs"):
        routes += [
            Route(f"/{kind}/{{id}}/picture.png", pictures.picture),
            Route(f"/{kind}/{{id}}/download", downloads.download),
            Route(f"/{kind}/{{id}}/rerun", rerun_page.rerun_page, methods=["GET", "POST"]),
            Route(f"/{kind}/{{id}}/{{action}}", actions.confirm_or_act, methods=["GET", "POST"]),
            Route(f"/api/{kind}/{{id}}", control.delete, methods=["DELETE"]),
            Route(f"/api/{kind}/{{id}}/download", downloads.download),
            Route(f"/api/{kind}/{{id}}/rerun", submitting.rerun, methods=["POST"]),
            Route(f"/api/{kind}/{{id}}/{{action}}", control.cancel_or_retry, methods=["POST"]),
        ]
    return routes


def make_app(site: Site) -> Starlette:
    """Return the ASGI application, with every route behind the guard."""
    routes = make_routes()
    app = Starlette(
        routes=routes,
        lifespan=_keeping_files,
        middleware=[Middleware(Guard, site, routes)],
        exception_handlers={HTTPException: _refused, strcut.StrcutError: _failed},
    )
    app.router.redirect_slashes = False  # it would name this server's host, and not the proxy's
    app.state.site = site
    app.state.turns = bodies.Turns()
    app.state.flashes = Flashes()
    return app


@asynccontextmanager
async def _keeping_files(app: Starlette) -> AsyncIterator[None]:
    """Keep the files of unfinished forms while the server runs, and delete them when it stops."""
    app.state.kept_files = KeptFiles(_UPLOADS_KEPT * app.state.site.service.max_upload)
    with closing(app.state.kept_files):
        yield


def _refused(request: Request, error: Exception) -> Response:
    """Answer for an HTTP error that a route raised."""
    assert isinstance(error, HTTPException)
    return error_response(request, error.status_code, error.detail, error.headers)


def _failed(request: Request, error: Exception) -> Response:
    """Answer for one of strcut's errors, with the status that suits its kind."""
    fitting = (status for kind, status in _STATUS_OF_ERRORS.items() if isinstance(error, kind))
    return error_response(request, next(fitting, 500), str(error))
