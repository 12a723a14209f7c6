"""The routes of OGC API - Processes 1.0. Their docstrings go into the OpenAPI description."""

import asyncio
import json
from collections.abc import Awaitable, Callable
from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Path, Query, Request, Response
from fastapi.responses import FileResponse

from emfgis.messages import Note
from emfgis.service import work
from emfgis.service.failure import Failure
from emfgis.service.job_list import JobQuery
from emfgis.service.jobs import Jobs
from emfgis.service.processes import INSPECTION, LINKS, PROCESSES, ZIP, Json, Process
from emfgis.service.store import Job

router = APIRouter()

JobId = Annotated[str, Path(alias="jobID")]

_REL = "http://www.opengis.net/def/rel/ogc/1.0/"
_CLASSES = ("ogc-process-description", "json", "oas30", "job-list", "dismiss")
# The map and the report hold their own scripts and styles, and the map may show tiles.
_RESULT_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; font-src data:; "
    "img-src data: blob: http: https:; base-uri 'none'; form-action 'none'; frame-ancestors 'self'"
)


def json_response(document: Any, status: int = 200, **headers: str) -> Response:
    return Response(json.dumps(document), status, headers, "application/json")


def link(request: Request, path: str, rel: str, kind: str = "application/json") -> Json:
    return {"href": f"{request.base_url}{path}", "rel": rel, "type": kind}


def landing(request: Request) -> Json:
    return {
        "title": request.app.title,
        "description": request.app.description,
        "links": [
            link(request, "", "self"),
            link(request, "?f=html", "alternate", "text/html"),
            link(request, "api", "service-desc", "application/vnd.oai.openapi+json;version=3.0"),
            link(request, "api.html", "service-doc", "text/html"),
            link(request, "conformance", f"{_REL}conformance"),
            link(request, "processes", f"{_REL}processes"),
            link(request, "jobs", f"{_REL}job-list"),
        ],
    }


@router.get("/conformance")
async def conformance() -> Response:
    """The standard's classes that are met. Core is not, since inputs by `href` are refused."""
    root = "http://www.opengis.net/spec/ogcapi-processes-1/1.0/conf/"
    return json_response({"conformsTo": [root + name for name in _CLASSES]})


@router.get("/processes")
async def list_processes(request: Request, limit: Annotated[int, Query(ge=1)] = 10) -> Response:
    """The processes."""
    summaries = [_process_summary(request, process) for process in PROCESSES.values()]
    return json_response(
        {"processes": summaries[:limit], "links": [link(request, "processes", "self")]}
    )


@router.get("/processes/{processID}")
async def describe_process(
    request: Request, name: Annotated[str, Path(alias="processID")]
) -> Response:
    """A process, with its inputs and outputs."""
    process = _process(name)
    return json_response(
        _process_summary(request, process) | {"inputs": process.inputs, "outputs": process.outputs}
    )


def _executor(process: Process) -> Callable[[Request], Awaitable[Response]]:
    async def execute(request: Request) -> Response:
        jobs = jobs_of(request)
        async with request.app.state.intake.received(request, process) as (folder, order):
            job = await asyncio.to_thread(jobs.accept, folder, process.id, order)
        address = f"{request.base_url}jobs/{job.id}"
        if "respond-async" in request.headers.get("prefer", "").lower():
            headers = {"Location": address, "Preference-Applied": "respond-async"}
            return json_response(_status(request, job), 201, **headers)
        while not job.finished:
            await asyncio.sleep(0.02)
        try:
            outputs = await asyncio.to_thread(_outputs, request, job)
        finally:
            # Nothing will be asked of a job that has no files to link to.
            if job.failure or process.id == "limits":
                await asyncio.to_thread(jobs.forget, job)
        monitor = {} if process.id == "limits" else {"Link": f'<{address}>; rel="monitor"'}
        return json_response(outputs, 200, **monitor)

    return execute


def _body(process: Process) -> Json:
    content = {"application/json": {"schema": process.request_schema()}}
    return {"requestBody": {"required": True, "content": content}}


_PREFER = {
    "name": "Prefer",
    "in": "header",
    "description": "With respond-async, the answer is a job to follow.",
    "schema": {"type": "string"},
}
_REFUSALS: dict[int | str, Json] = {
    400: {"description": "The input cannot be used. `problems` lists why."},
    413: {"description": "The request is too large."},
    422: {"description": "The work passed the limit on time or memory."},
    429: {"description": "The queue is full."},
}
for _each in PROCESSES.values():
    router.post(
        f"/processes/{_each.id}/execution",
        name=_each.id,
        description=_each.description,
        response_description="The outputs.",
        responses={201: {"description": "The job, whose address is in `Location`."}} | _REFUSALS,
        openapi_extra=_body(_each) | {"parameters": [_PREFER]},
    )(_executor(_each))


@router.post("/processes/{name}/execution", include_in_schema=False)
async def execute_unknown(name: str) -> None:
    _process(name)


@router.post(
    "/inspection",
    description=INSPECTION.description,
    responses=_REFUSALS,
    openapi_extra=_body(INSPECTION),
)
async def inspect(request: Request) -> Response:
    intake = request.app.state.intake
    async with intake.received(request, INSPECTION) as (folder, order):
        return json_response(await intake.at_desk(partial(work.inspect, folder, order)))


@router.get("/jobs")
async def list_jobs(request: Request, asked: Annotated[JobQuery, Query()]) -> Response:
    """The jobs, newest first."""
    found, limit, offset = asked.chosen(jobs_of(request).all()), asked.limit, asked.offset
    links = [link(request, f"jobs?{request.url.query}".removesuffix("?"), "self")]
    if offset + limit < len(found):
        query = request.url.include_query_params(offset=offset + limit).query
        links.append(link(request, f"jobs?{query}", "next"))
    shown = [_status(request, job) for job in found[offset : offset + limit]]
    return json_response({"jobs": shown, "links": links})


@router.get("/jobs/{jobID}")
async def job_status(request: Request, job_id: JobId) -> Response:
    """A job's status and progress."""
    return json_response(_status(request, jobs_of(request).get(job_id)))


@router.delete("/jobs/{jobID}")
def dismiss_job(request: Request, job_id: JobId) -> Response:
    """Cancel a job if it is unfinished, and delete its input and results."""
    job = jobs_of(request).get(job_id)
    jobs_of(request).dismiss(job)
    return json_response(_status(request, job))


@router.get("/jobs/{jobID}/results")
def job_results(request: Request, job_id: JobId) -> Response:
    """A job's outputs, or why it failed."""
    return json_response(_outputs(request, jobs_of(request).get(job_id)))


@router.get("/jobs/{jobID}/files/{name:path}", response_class=FileResponse)
def job_file(request: Request, job_id: JobId, name: str) -> Response:
    """A file that the outputs link to."""
    job = jobs_of(request).get(job_id)
    _check_success(job)
    kinds = {file: kind for file, kind, _ in LINKS.values()}
    path = jobs_of(request).folder(job) / work.RESULT / name
    if name not in kinds or not path.is_file():
        raise Failure(404, f"The job has no such file. {ZIP} holds all that it has.")
    return FileResponse(
        path,
        headers={"Content-Security-Policy": _RESULT_POLICY},
        media_type=kinds[name],
        filename=path.name,
        content_disposition_type="inline" if kinds[name] == "text/html" else "attachment",
    )


def answer_of(request: Request, job: Job) -> Json:
    """What the worker left. Raises Failure unless the job was successful."""
    _check_success(job)
    try:
        return json.loads((jobs_of(request).folder(job) / work.ANSWER).read_bytes())
    except FileNotFoundError:
        raise Failure(410, "The job's files are deleted.") from None


def jobs_of(request: Request) -> Jobs:
    return request.app.state.jobs


def _process(name: str) -> Process:
    if name not in PROCESSES:
        message = f"There is no such process. There are: {', '.join(PROCESSES)}."
        raise Failure(404, message, "no-such-process")
    return PROCESSES[name]


def _process_summary(request: Request, process: Process) -> Json:
    links = [
        link(request, f"processes/{process.id}", "self"),
        link(request, f"processes/{process.id}/execution", f"{_REL}execute"),
    ]
    return process.summary() | {"links": links}


def _status(request: Request, job: Job) -> Json:
    # One moment's state, whatever the pool's threads do meanwhile.
    job = job.model_copy()
    times = {name: getattr(job, name) for name in ("created", "started", "finished", "updated")}
    times["expires"] = jobs_of(request).expires(job)
    status = {
        "jobID": job.id,
        "processID": job.process,
        "type": "process",
        "status": job.status,
        "progress": 100 if job.status == "successful" else min(int(job.done * 100), 99),
        **{name: time.isoformat(timespec="milliseconds") for name, time in times.items() if time},
        "links": [link(request, f"jobs/{job.id}", "self")],
    }
    if job.status == "running":
        status |= {"stage": job.stage, "message": Note(f"progress.{job.stage}").text()}
    if job.failure:
        status["message"] = job.failure["detail"]
    if rel := {"successful": "results", "failed": "exceptions"}.get(job.status):
        status["links"].append(link(request, f"jobs/{job.id}/results", _REL + rel))
    return status


def _check_success(job: Job) -> None:
    if job.failure:
        raise Failure.from_document(job.failure)
    if job.status == "dismissed":
        raise Failure(410, "The job was dismissed, and its files are deleted.")
    if job.status != "successful":
        raise Failure(404, "The job has not finished.", "result-not-ready")


def _outputs(request: Request, job: Job) -> Json:
    outputs = answer_of(request, job)
    for name, (file, kind, _) in LINKS.items():
        if (jobs_of(request).folder(job) / work.RESULT / file).is_file():
            outputs[name] = link(request, f"jobs/{job.id}/files/{file}", "enclosure", kind)
    return {name: outputs[name] for name in job.order.outputs if name in outputs}
