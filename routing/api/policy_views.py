"""A merchant's own routing: priorities, which bind at once, and rules, which it publishes."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework.decorators import action
from rest_framework.exceptions import NotFound
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from foundation.api.envelope import error_schemas, success, success_list, success_schema
from foundation.api.errors import ApiError
from foundation.api.queries import refuse_query
from merchants.api import idempotency
from merchants.api.authentication import api_key
from merchants.models import ApiKey
from routing.api.authentication import table_for
from routing.api.policy_serializers import (
    OptionsSerializer,
    PolicySerializer,
    PrioritiesSerializer,
    RuleSerializer,
)
from routing.models import Policy, PolicyError, Rule
from routing.policies import merchant
from routing.policies.findings import ERROR

RULE, POLICY = success_schema(RuleSerializer), success_schema(PolicySerializer)
RULE_ID = OpenApiParameter("id", str, "path")
WRITE_ERRORS = error_schemas(400, 401, 404, 409, 413, 415)


def _step(summary: str) -> Any:
    responses = {200: POLICY, **error_schemas(400, 401, 409, 422)}
    return extend_schema(
        summary=summary, request=None, parameters=[idempotency.PARAMETER], responses=responses
    )


class PrioritiesView(APIView):
    @extend_schema(
        summary="Read your method priorities",
        responses={200: success_schema(PrioritiesSerializer), **error_schemas(401)},
    )
    def get(self, request: Request) -> Response:
        refuse_query(request)
        return self._stored(request)

    @extend_schema(
        summary="Replace your method priorities. Any not listed is 50",
        request=PrioritiesSerializer,
        responses={200: success_schema(PrioritiesSerializer), **error_schemas(400, 401, 413, 415)},
    )
    def put(self, request: Request) -> Response:
        refuse_query(request)  # or one meant for a single method would replace them all
        key = api_key(request)
        body = PrioritiesSerializer(
            data=request.data, context={"table": table_for(request), "key": key}
        )
        body.is_valid(raise_exception=True)
        merchant.replace_priorities(key, body.validated_data["priorities"])
        return self._stored(request)

    def _stored(self, request: Request) -> Response:
        stored = {"priorities": merchant.priorities(api_key(request))}
        return success(PrioritiesSerializer(stored).data)


class OptionsView(APIView):
    @extend_schema(
        summary="Read what routing may try with your payments",
        responses={200: success_schema(OptionsSerializer), **error_schemas(401)},
    )
    def get(self, request: Request) -> Response:
        return success(OptionsSerializer(merchant.options(api_key(request))).data)

    @extend_schema(
        summary="Join or leave experiments, or cap adaptive routing",
        request=OptionsSerializer,
        responses={200: success_schema(OptionsSerializer), **error_schemas(400, 401, 413, 415)},
    )
    def patch(self, request: Request) -> Response:
        body = OptionsSerializer(data=request.data)
        body.is_valid(raise_exception=True)
        merchant.change_options(api_key(request), **body.validated_data)
        return self.get(request)


class PolicyViewSetBase(idempotency.IdempotentViewSet):
    def handle_exception(self, error: Exception) -> Response:
        if isinstance(error, PolicyError):
            error = ApiError(409, "policy_conflict", str(error))
        return super().handle_exception(error)


class RuleViewSet(PolicyViewSetBase):
    lookup_field = "id"
    lookup_value_regex = "[A-Za-z0-9_]+"

    @extend_schema(
        summary="List your rules: the draft's, or else the active version's",
        operation_id="routing_rules_list",
        responses={200: success_schema(RuleSerializer, many=True), **error_schemas(401)},
    )
    def list(self, request: Request) -> Response:
        policy = self._latest()
        return success_list(RuleSerializer(policy.rules.all() if policy else [], many=True).data)

    @extend_schema(
        summary="Read a rule",
        parameters=[RULE_ID],
        responses={200: RULE, **error_schemas(401, 404)},
    )
    def retrieve(self, request: Request, id: str) -> Response:
        return success(RuleSerializer(_rule(self._latest(), id)).data)

    @extend_schema(
        summary="Add a rule to your draft",
        request=RuleSerializer,
        parameters=[idempotency.PARAMETER],
        responses={201: RULE, **WRITE_ERRORS},
    )
    def create(self, request: Request) -> Response:
        body = RuleSerializer(data=request.data)  # read before any lock is taken

        def create() -> str:
            with self._editing_draft() as draft:
                return body.save_as(Rule(policy=draft)).key

        rule_id = self.run_once(create)
        return success(RuleSerializer(_rule(self._latest(), rule_id)).data, 201)

    @extend_schema(
        summary="Replace a rule in your draft",
        request=RuleSerializer,
        parameters=[RULE_ID],
        responses={200: RULE, **WRITE_ERRORS},
    )
    def update(self, request: Request, id: str) -> Response:
        body = RuleSerializer(data=request.data)
        with self._editing_draft() as draft:
            rule = body.save_as(_rule(draft, id))
        return success(RuleSerializer(rule).data)

    @extend_schema(
        summary="Remove a rule from your draft",
        parameters=[RULE_ID],
        responses={200: RULE, **error_schemas(401, 404)},
    )
    def destroy(self, request: Request, id: str) -> Response:
        with self._editing_draft() as draft:
            rule = _rule(draft, id)
            rule.delete()
        return success(RuleSerializer(rule).data)

    def _editing_draft(self) -> AbstractContextManager[Policy]:
        key = api_key(self.request)
        return merchant.editing_draft(owner=key, actor=key)

    def _latest(self) -> Policy | None:
        return merchant.latest_policy(api_key(self.request))


class PolicyViewSet(PolicyViewSetBase):
    @extend_schema(
        summary="Read your active version, and your draft with what validation finds in it",
        responses={200: POLICY, **error_schemas(401)},
    )
    def list(self, request: Request) -> Response:
        key = api_key(request)
        versions = {"active": merchant.active_policy(key), "draft": merchant.draft_policy(key)}
        return success(PolicySerializer(versions).data)

    @_step("Validate your draft and put it in force")
    @action(detail=False, methods=["post"])
    def publish(self, request: Request) -> Response:
        return self._take(_publish)

    @_step("Go back to the version before")
    @action(detail=False, methods=["post"])
    def rollback(self, request: Request) -> Response:
        return self._take(merchant.roll_back)

    @_step("Throw your draft away")
    @action(detail=False, methods=["post"])
    def discard(self, request: Request) -> Response:
        return self._take(merchant.discard_draft)

    def _take(self, step: Callable[..., Policy]) -> Response:
        key = api_key(self.request)
        self.run_once(lambda: f"policy version {step(owner=key, actor=key).version}")
        return self.list(self.request)


def _publish(owner: ApiKey, actor: ApiKey) -> Policy:
    policy = merchant.publish_draft(owner, actor)
    if errors := [each["message"] for each in policy.findings if each["level"] == ERROR]:
        raise ApiError(422, "policy_invalid", " ".join(errors))
    return policy


def _rule(policy: Policy | None, rule_id: str) -> Rule:
    rule = policy.rules.filter(key=rule_id).first() if policy else None
    if rule is None:
        raise NotFound("This key has no rule with that id.")
    return rule
