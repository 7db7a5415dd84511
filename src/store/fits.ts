import { type GenericSchema, is } from "valibot";
import { isObject } from "../formats/json/json.ts";

/** The properties by which valibot's schemas describe themselves. */
interface Shape {
  type: string;
  pipe?: Shape[];
  kind: string;
  wrapped: Shape;
  default?: unknown;
  item: Shape;
  key: Shape;
  value: Shape;
  entries: Record<string, Shape>;
}

/**
 * Whether `value` plainly fits; on `false`, ask valibot. It builds a copy of all that it checks, which
 * takes a twentieth of a short command's time. This walks the containers itself, and leaves it the rest.
 */
export function plainlyFits(schema: GenericSchema, value: unknown): boolean {
  return fits(schema as unknown as Shape, value);
}

function fits(shape: Shape, value: unknown): boolean {
  if (shape.pipe?.every(({ kind }) => kind === "schema"))
    return shape.pipe.every((part) => fits(part, value));
  switch (shape.pipe || shape.default !== undefined ? "" : shape.type) {
    case "string":
      return typeof value === "string";
    case "optional":
      return value === undefined || fits(shape.wrapped, value);
    case "array":
      return Array.isArray(value) && value.every((item) => fits(shape.item, item));
    case "record":
      return (
        isObject(value) &&
        Object.keys(value).every((key) => fits(shape.key, key) && fits(shape.value, value[key]))
      );
    case "object": {
      if (!isObject(value)) return false;
      for (const key of Object.keys(shape.entries)) {
        const entry = shape.entries[key] as Shape;
        if (
          Object.hasOwn(value, key)
            ? !fits(entry, value[key])
            : entry.type !== "optional" && entry.type !== "nullish"
        )
          return false;
      }
      return true;
    }
    default:
      return is(shape as unknown as GenericSchema, value);
  }
}
