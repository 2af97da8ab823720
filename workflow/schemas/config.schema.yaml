# Every scalar of a study is read as text, so that the label 1.10 stays 1.10. docs/config.md explains the keys.
$schema: https://json-schema.org/draft/2020-12/schema
type: object
required: [operators]
additionalProperties: false
properties:
  results: {type: string, description: a directory}
  references: {$ref: "#/$defs/texts"}
  database: {$ref: "#/$defs/texts"}
  paper: {$ref: "#/$defs/flag"}
  memory_figure:
    type: object
    description: a mapping with the keys operator and primes
    required: [operator, primes]
    additionalProperties: false
    properties:
      operator: {type: string, description: an operator}
      primes: {$ref: "#/$defs/texts"}
      native_primes: {$ref: "#/$defs/texts"}
  operators:
    type: object
    description: a mapping from names to settings, with at least one entry
    minProperties: 1
    additionalProperties:
      type: object
      description: a mapping with keys such as operator, primes and points
      additionalProperties: false
      properties:
        operator: {type: [string, array], description: "a name, an expression, FILE:LABEL, FILE:* or a list"}
        labels: {$ref: "#/$defs/texts"}
        primes: {$ref: "#/$defs/texts"}
        tables: {$ref: "#/$defs/flag"}
        points: {$ref: "#/$defs/points"}
        traces: {$ref: "#/$defs/points"}
        twist: {$ref: "#/$defs/number"}
        mum: {type: string, description: a rational or infinity}
        reading: {$ref: "#/$defs/texts"}
        C: {$ref: "#/$defs/number"}
        K: {$ref: "#/$defs/number"}
        engine: {type: string, description: native or reference}
        variant: {type: string, description: "truncated, reduced or rational"}
        acc: {$ref: "#/$defs/number"}
        nadd: {$ref: "#/$defs/number"}
        pflfunction: {$ref: "#/$defs/flag"}
        special: {$ref: "#/$defs/flag"}
        census:
          type: [string, object]
          description: the largest conductor, or a mapping with the key max_conductor
          required: [max_conductor]
          additionalProperties: false
          properties:
            max_conductor: {$ref: "#/$defs/number"}
        monodromy:
          type: [string, object]
          description: true or false, or a mapping with the key basis
          pattern: "(?i)^(true|false|yes|no|on|off)$"
          required: [basis]
          additionalProperties: false
          properties:
            basis: {$ref: "#/$defs/basis"}
        periods:
          type: [string, object, array]
          description: a point, a mapping with the key at, or a list of these
          items:
            type: [string, object]
            description: a point, or a mapping with the key at
            required: [at]
            additionalProperties: false
            properties: &period-keys
              at: {$ref: "#/$defs/number"}
              digits: {$ref: "#/$defs/number"}
              basis: {$ref: "#/$defs/basis"}
              path: {$ref: "#/$defs/texts"}
          required: [at]
          additionalProperties: false
          properties: *period-keys
        cycluster: {$ref: "#/$defs/flag"}
        forms: {type: string, description: the path of a CSV file}
        scan:
          type: object
          description: a mapping with the key height
          required: [height]
          additionalProperties: false
          properties:
            height: {$ref: "#/$defs/number"}
            show: {$ref: "#/$defs/texts"}
        lfunctions:
          type: [string, object, array]
          description: a point, a mapping with the key at, or a list of these
          items:
            type: [string, object, array]
            items: {$ref: "#/$defs/number"}
            description: a point, or a mapping with the key at
            required: &at [at]
            additionalProperties: false
            properties: &lfunction-keys
              at: {$ref: "#/$defs/point"}
              conductor: {$ref: "#/$defs/number"}
              sign: {$ref: "#/$defs/number"}
              max_conductor: {$ref: "#/$defs/number"}
              seconds: {$ref: "#/$defs/number"}
              factors:
                type: object
                description: a mapping from primes to lists of coefficients
                additionalProperties: {type: array, description: "a list 1, a1, a2, ...", items: {$ref: "#/$defs/number"}}
          required: *at
          additionalProperties: false
          properties: *lfunction-keys
$defs:
  number: {type: string, description: a number}
  basis: {type: string, description: "rational, integral or frobenius"}
  point: {type: [string, array], items: {$ref: "#/$defs/number"}, description: a single value or the coordinates of a point}
  points: {type: [string, array], items: {$ref: "#/$defs/point"}, description: a value or a list of values}
  flag: {type: string, pattern: "(?i)^(true|false|yes|no|on|off)$", description: true or false}
  texts: {type: [string, array], items: {type: string, description: a single value}, description: a value or a list of values}
