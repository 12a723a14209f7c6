"""The pages."""

from fastapi import APIRouter, Request, Response

from emfgis.service.api import json_response, landing

router = APIRouter()


@router.get("/")
def landing_page(request: Request) -> Response:
    """Links to the rest of the API."""
    return json_response(landing(request))
