"""Describe the unary calls in OpenAPI 3.0, with the .proto files' comments: openapi.py DESCRIPTOR_SET OUT."""

import json
import sys
from pathlib import Path

from google.protobuf.descriptor_pb2 import FieldDescriptorProto as Field
from google.protobuf.descriptor_pb2 import FileDescriptorSet

TYPES = {
    ".google.protobuf.Timestamp": {"type": "string", "format": "date-time"},
    ".google.protobuf.Duration": {"type": "string", "pattern": r"^-?[0-9]+(\.[0-9]{1,9})?s$", "example": "1200s"},
    Field.TYPE_STRING: {"type": "string"},
    Field.TYPE_BYTES: {"type": "string", "format": "byte"},
    Field.TYPE_BOOL: {"type": "boolean"},
    Field.TYPE_DOUBLE: {"type": "number", "format": "double"},
    Field.TYPE_FLOAT: {"type": "number", "format": "float"},
    Field.TYPE_INT32: {"type": "integer", "format": "int32"},
    Field.TYPE_UINT32: {"type": "integer", "minimum": 0},
    Field.TYPE_INT64: {"type": "string", "format": "int64"},
    Field.TYPE_UINT64: {"type": "string", "format": "uint64"},
}
ERROR = {
    "type": "object",
    "description": "A failed call, as in the Connect protocol. The code is gRPC's, in lower case.",
    "properties": {"code": {"type": "string"}, "message": {"type": "string"}},
}
MESSAGES, ENUMS, SERVICES, MEMBERS = 4, 5, 6, 2  # the field numbers that make up a comment's path


def reference(type_name):
    return {"$ref": f"#/components/schemas/{type_name.rpartition('.')[2]}"}


def content(type_name):
    return {"content": {"application/json": {"schema": reference(type_name)}}}


def field_schema(message, field):
    entry = next((each for each in message.nested_type if field.type_name.endswith(f".{each.name}")), None)
    if entry:
        return {"type": "object", "additionalProperties": field_schema(entry, entry.field[1])}
    one = TYPES.get(field.type_name or field.type) or reference(field.type_name or sys.exit(f"no type for {field}"))
    if field.label == Field.LABEL_REPEATED:
        return {"type": "array", "items": one}
    return {"allOf": [one]} if "$ref" in one else one  # a reference can have no description beside it


def describe(file, paths, schemas):
    comments = {tuple(it.path): " ".join(it.leading_comments.split()) for it in file.source_code_info.location}
    for i, message in enumerate(file.message_type):
        properties = {
            field.json_name: field_schema(message, field) | {"description": comments[MESSAGES, i, MEMBERS, j]}
            for j, field in enumerate(message.field)
        }
        schemas[message.name] = {"type": "object", "description": comments[MESSAGES, i], "properties": properties}
    for i, enum in enumerate(file.enum_type):
        values = [f"- {value.name}: {comments[ENUMS, i, MEMBERS, j]}" for j, value in enumerate(enum.value)]
        text, names = "\n".join([comments[ENUMS, i], "", *values]), [value.name for value in enum.value]
        schemas[enum.name] = {"type": "string", "description": text, "enum": names}
    for i, service in enumerate(file.service):
        for j, method in enumerate(service.method):
            if not (method.client_streaming or method.server_streaming):
                call = {"operationId": method.name, "tags": [service.name]}
                call["description"] = comments[SERVICES, i, MEMBERS, j]
                call["requestBody"] = {"required": True, **content(method.input_type)}
                call["responses"] = {
                    "200": {"description": "The response.", **content(method.output_type)},
                    "default": {"description": "The call failed.", **content("Error")},
                }
                paths[f"/{file.package}.{service.name}/{method.name}"] = {"post": call}


def main(source, out):
    paths, schemas = {}, {"Error": ERROR}
    for file in FileDescriptorSet.FromString(Path(source).read_bytes()).file:
        describe(file, paths, schemas)
    document = {
        "openapi": "3.0.3",
        "info": {"title": "nextop", "version": "1", "description": "A field at its default is left out of a response."},
        "security": [{}, {"token": []}],
        "paths": paths,
        "components": {"schemas": schemas, "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}}},
    }
    Path(out).write_text(json.dumps(document, indent=1) + "\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
