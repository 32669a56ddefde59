from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    if request.path.startswith("/api/"):
        problem = {"code": "not_found", "message": "Not found.", "row": None, "column": None, "sheet": None}
        return JsonResponse({"detail": "Not found.", "errors": [problem], "questions": []}, status=404)
    return render(request, "404.html", status=404)
