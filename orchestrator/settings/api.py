REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": ["routing.api.authentication.KeyAndRevisions"],
    "DEFAULT_PERMISSION_CLASSES": ["merchants.api.authentication.HasApiKey"],
    "DEFAULT_THROTTLE_CLASSES": ["merchants.api.throttling.KeyThrottle"],
    "DEFAULT_PARSER_CLASSES": ["foundation.api.parsing.StrictJSONParser"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
    "EXCEPTION_HANDLER": "foundation.api.errors.exception_handler",
    "URL_FORMAT_OVERRIDE": None,
}
SPECTACULAR_SETTINGS = {
    "TITLE": "Payin Orchestrator API",
    "VERSION": "1",
    "SCHEMA_PATH_PREFIX": "/v1",
    "SERVE_INCLUDE_SCHEMA": False,
    "SERVE_AUTHENTICATION": [],
    "SWAGGER_UI_DIST": "SIDECAR",
    "PREPROCESSING_HOOKS": ["foundation.api.router.without_trailing_slashes"],
    "POSTPROCESSING_HOOKS": ["foundation.api.envelope.with_limit_replies"],
}
