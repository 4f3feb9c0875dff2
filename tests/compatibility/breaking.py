"""What in a new OpenAPI schema would break a client written against an old one."""

from dataclasses import dataclass

METHODS = ("get", "post", "put", "patch", "delete")
UPPER_LIMITS = ("maximum", "maxLength", "maxItems", "maxProperties")
LOWER_LIMITS = ("minimum", "minLength", "minItems", "minProperties")
# Any new value of these can refuse an input that passed.
CONDITIONS = ("pattern", "multipleOf", "uniqueItems", "exclusiveMinimum", "exclusiveMaximum", "not")


def breaking_changes(old, new):
    inputs, outputs = Comparison(old, new, is_input=True), Comparison(old, new, is_input=False)
    found, now = [], operations(new)
    for route, before in operations(old).items():
        if (after := now.get(route)) is None:
            found.append(f"{route}: the route is removed")
            continue
        if before.get("security") and any(
            way not in after.get("security", []) for way in before["security"]
        ):
            found.append(f"{route}: a way to authenticate is removed")
        elif after.get("security") and not before.get("security"):
            found.append(f"{route}: it now needs authentication")
        found += inputs.parameters(route, before, after)
        found += inputs.body(f"{route} body", *(x.get("requestBody", {}) for x in (before, after)))
        for status, reply in before["responses"].items():
            if status in after["responses"]:
                found += outputs.body(f"{route} {status}", reply, after["responses"][status])
            else:
                found.append(f"{route}: status {status} is removed")
    return found


def operations(document):
    return {
        f"{method.upper()} {path}": item[method]
        for path, item in document["paths"].items()
        for method in METHODS
        if method in item
    }


def resolved(document, schema):
    """With `$ref` followed, and the `allOf` that only wraps one."""
    if "$ref" in schema:
        return resolved(document, document["components"]["schemas"][schema["$ref"].split("/")[-1]])
    if "allOf" in schema:
        [inner] = schema["allOf"]
        return resolved(document, inner) | {k: v for k, v in schema.items() if k != "allOf"}
    return schema


@dataclass
class Comparison:
    """An input may accept more than it did, and an output may promise more."""

    old: dict
    new: dict
    is_input: bool

    def parameters(self, route, *both):
        before, after = (
            {f"{each['in']} {each['name']}": each for each in operation.get("parameters", [])}
            for operation in both
        )
        for name in sorted(before.keys() | after.keys()):
            if name not in after:
                yield f"{route} {name}: the parameter is removed"
                continue
            if after[name].get("required") and not before.get(name, {}).get("required"):
                yield f"{route} {name}: it is now required"
            if name in before:
                yield from self.schema(
                    f"{route} {name}", before[name]["schema"], after[name]["schema"]
                )

    def body(self, where, before, after):
        if after.get("required") and not before.get("required"):
            yield f"{where}: it is now required"
        for header in sorted(before.get("headers", {}).keys() - after.get("headers", {}).keys()):
            yield f"{where}: the header {header} is removed"
        for media, content in before.get("content", {}).items():
            if media in after.get("content", {}):
                yield from self.schema(where, content["schema"], after["content"][media]["schema"])
            else:
                yield f"{where}: {media} is removed"

    def schema(self, where, before, after):
        before, after = resolved(self.old, before), resolved(self.new, after)
        wide, narrow = (after, before) if self.is_input else (before, after)
        if narrow.get("nullable") and not wide.get("nullable"):
            yield f"{where}: null is {'now refused' if self.is_input else 'now possible'}"
        if any(word in each for each in (before, after) for word in ("oneOf", "anyOf")):
            yield from self.alternatives(where, before, after)
            return
        for word in ("type", "format"):
            # Dropping one only widens an input, and adding one only narrows an output.
            if word in wide and wide[word] != narrow.get(word):
                yield f"{where}: the {word} was {before.get(word)}, and is {after.get(word)}"
        if "enum" in after:
            for value in before.get("enum", []):
                if value not in after["enum"]:
                    yield f"{where}: the value {value} is removed"
        if self.is_input:
            yield from self.limits(where, before, after)
        yield from self.fields(where, before, after)
        for word in ("items", "additionalProperties"):
            inner = [each.get(word, True) for each in (before, after)]
            if False not in inner and inner != [True, True]:
                yield from self.schema(f"{where}[]", *({} if x is True else x for x in inner))

    def alternatives(self, where, *both):
        before, after = (each.get("oneOf") or each.get("anyOf") or [each] for each in both)
        fits = [[not any(self.schema(where, a, b)) for b in after] for a in before]
        if not all(map(any, fits if self.is_input else zip(*fits, strict=True))):
            yield f"{where}: one of its forms has changed"

    def limits(self, where, before, after):
        for word, value in after.items():
            was = before.get(word)
            if (
                (word in UPPER_LIMITS and (was is None or value < was))
                or (word in LOWER_LIMITS and (was is None or value > was))
                or (word in CONDITIONS and value != was)
                or (word == "enum" and was is None)
                or (word == "additionalProperties" and value is False and was is not False)
            ):
                yield f"{where}: {word} narrows it"
        if "default" in before and before["default"] != after.get("default"):
            yield f"{where}: the default has changed"

    def fields(self, where, *both):
        hidden = "readOnly" if self.is_input else "writeOnly"
        before, after = (
            {name: x for name, x in each.get("properties", {}).items() if not x.get(hidden)}
            for each in both
        )
        was_required, is_required = (set(each.get("required", [])) for each in both)
        for name in sorted(before.keys() | after.keys()):
            if name not in after:
                yield f"{where}.{name}: the field is removed"
                continue
            if self.is_input and name in is_required - was_required:
                yield f"{where}.{name}: it is now required"
            if not self.is_input and name in was_required - is_required:
                yield f"{where}.{name}: it may now be absent"
            if name in before:
                yield from self.schema(f"{where}.{name}", before[name], after[name])
