// The build's last step. It writes the JSON Schemas of the config and of a project's file, from the compiled zod schemas.
import fs from 'node:fs';
import { z } from 'zod';
import { SCHEMA_PICKERS } from '../../dist/src/base/validation.js';
import { BUILTINS } from '../../dist/src/cli/common/builtins.js';
import { PRESETS } from '../../dist/src/config/presets/index.js';
import { configFile, projectFile } from '../../dist/src/config/schema.js';
import { DESCRIPTIONS, SCHEMA_FEATURES } from './descriptions.mjs';

const NUMERIC_STRING = { type: 'string', pattern: '^\\s*\\d+(\\.\\d+)?\\s*$' };
const VARIABLE = { type: 'string', pattern: '\\$\\{\\w+\\}|^\\$[A-Z_][A-Z\\d_]*$' };

/** Converts a zod schema to what may be written. Draft 7 is the one that editors know best. */
function convert(schema) {
  const { $schema, ...converted } = z.toJSONSchema(schema, {
    io: 'input',
    target: 'draft-7',
    override: addHiddenForms,
  });
  return converted;
}

/** Adds the forms that zod cannot see, because a function chooses or converts them. */
function addHiddenForms({ zodSchema, jsonSchema }) {
  const pick = SCHEMA_PICKERS.get(zodSchema);
  if (pick) {
    const members = ['', [], {}].map((sample) => convert(pick(sample))).flatMap((member) => member.anyOf ?? member);
    jsonSchema.anyOf = [...new Map(members.map((member) => [JSON.stringify(member), member])).values()];
  }
  // The only schema that starts with a transform is `allowNumericString`.
  if (zodSchema.in instanceof z.ZodTransform) addAlternative(jsonSchema, NUMERIC_STRING);
}

/** Lets a schema accept `alternative` too. It is changed in place. */
function addAlternative(schema, alternative) {
  const constraints = Object.entries(schema).filter(([keyword]) => !['description', 'default'].includes(keyword));
  for (const [keyword] of constraints) delete schema[keyword];
  schema.anyOf = [Object.fromEntries(constraints), { ...alternative }];
}

/** Lists the schemas that have no key of their own: a union's members, a list's items and a record's values. */
function listUnnamedParts({ anyOf = [], items = [], additionalProperties }) {
  return [anyOf, items, additionalProperties].flat().filter((part) => typeof part === 'object');
}

function addDescriptions(schema, descriptions) {
  for (const part of listUnnamedParts(schema)) addDescriptions(part, descriptions);
  for (const [key, property] of Object.entries(schema.properties ?? {})) {
    const [description, inner = {}] = [descriptions[key]].flat();
    property.description = description;
    addDescriptions(property, inner);
  }
}

/** Variables are expanded before the config is checked, so one can stand for any string, however it is restricted. */
function allowVariables(schema) {
  for (const part of [...listUnnamedParts(schema), ...Object.values(schema.properties ?? {})]) allowVariables(part);
  if (schema.type === 'string' && (schema.enum ?? schema.const ?? schema.pattern)) addAlternative(schema, VARIABLE);
}

/** Adds the names that the loader checks only after the schema. */
function addKnownNames({ properties: { providers, plugins } }) {
  const provider = providers.additionalProperties.properties;
  provider.preset.enum = [...PRESETS.keys()];
  // A path is allowed too, so the built-ins are only suggestions.
  const examples = [...BUILTINS.modules.keys()].filter((name) => !name.startsWith('legacy:'));
  for (const { items } of [
    plugins,
    provider.transformers,
    provider.models.additionalProperties.properties.transformers,
  ])
    items.examples = examples;
  for (const { quirks } of [provider, provider.models.additionalProperties.properties])
    quirks.properties.refusedSchemaFeatures.items.description = SCHEMA_FEATURES;
}

function write(name, title, schema) {
  addDescriptions(schema, DESCRIPTIONS);
  const document = { $schema: 'http://json-schema.org/draft-07/schema#', title, ...schema };
  fs.writeFileSync(new URL(`../../dist/${name}.schema.json`, import.meta.url), `${JSON.stringify(document)}\n`);
}

const config = convert(configFile);
addKnownNames(config);
allowVariables(config);
write('config', "ccr's config.json5", config);
// A project's file gets no variables.
write('project', "A project's .ccr.json5", convert(projectFile));
