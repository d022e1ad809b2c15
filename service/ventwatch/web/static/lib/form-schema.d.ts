// The API's description of itself, from which forms are laid out.

/** A unit that a figure may be typed in. The API's figure is the typed one × `scale` + `offset`. */
export interface UnitChoice {
  label: string;
  system?: "us" | "metric";
  scale?: number;
  offset?: number;
  /** The highest figure that can be right. */
  max?: number;
  /** Outside these, a figure in this unit gets `doubt` as a caution. */
  usual?: [number, number];
  doubt?: string;
  /** The API takes it unconverted, under this other name. */
  key?: string;
  /** The API takes it unconverted, with this as its unit. */
  named?: string;
}

/** JSON Schema. From `hint` on, the keywords are those of `Shown`, in inputs/labels.py. */
export interface Schema {
  $ref?: string;
  anyOf?: Schema[];
  type?: string;
  format?: string;
  title?: string;
  description?: string;
  default?: unknown;
  enum?: (string | number)[];
  examples?: string[];
  properties?: Record<string, Schema>;
  required?: string[];
  items?: Schema;
  minItems?: number;
  readOnly?: boolean;
  /** The console's own. It is given the values of the fields above this one. */
  isShown?: (values: Record<string, unknown>) => boolean;
  /** Shown in place of the description. */
  hint?: string;
  /** The only unit that it can be typed in. */
  unit?: string;
  unitsByChannelUnit?: Record<string, UnitChoice[]>;
  labels?: Record<string, string>;
  initialItems?: number;
  /** What one of a list's items is called. */
  itemLabel?: string;
  /** The labels of a pair's two figures. */
  ends?: [string, string];
  sideBySide?: boolean;
  units?: UnitChoice[];
}

export interface ObjectSchema extends Schema {
  properties: Record<string, Schema>;
}

export interface OpenApi {
  components: { schemas: Record<string, ObjectSchema> };
}
