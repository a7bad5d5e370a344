// Remedies that change how tools are offered: their schemas, the tool choice, or the tools themselves.

import type { SchemaFeatureName } from '../../../config/schema-features.js';
import { findSchemaFeatures } from '../../../dialects/schema/features.js';
import { findPlainerForm } from '../plainer-forms.js';
import { correctModel, findThinkingCondition, guess, type Refusal, type Remedy } from './remedy.js';

/** Words which show that neither way of forcing a tool is taken, whichever was sent. */
const NO_FORCING = /"tool" and "any"|required or object|forc(es|ed|ing) tool|only \W?auto/i;

export const TOOL_REMEDIES = {
  noTools: ({ prompt, quirks }) =>
    prompt.tools.length > 0 && !quirks.toolsInPrompt
      ? correctModel({ quirks: { toolsInPrompt: true } }, 'it takes no tools, so they are described in the prompt')
      : undefined,

  toolChoice({ prompt, quirks, error: { providerText: text } }) {
    const sent = prompt.toolChoice?.type;
    if (!sent || sent === 'auto') return undefined;
    const isAboutThinking = /\b(thinking|reasoning)\b|思考/i.test(text);
    const refused = sent !== 'none' && (isAboutThinking || NO_FORCING.test(text)) ? ['any', 'tool'] : [sent];
    const toolChoices = quirks.toolChoices.filter((choice) => !refused.includes(choice));
    const when = isAboutThinking ? findThinkingCondition(prompt) : undefined;
    return correctModel(
      { quirks: { toolChoices } },
      `it refuses tool_choice "${sent}"${when ? ' beside thinking' : ''}`,
      when,
    );
  },

  toolReferences: ({ quirks, body }) =>
    quirks.toolReferences && /"defer_loading":|"type":"tool_reference"/.test(JSON.stringify(body))
      ? correctModel({ quirks: { toolReferences: false } }, 'it refuses deferred tools')
      : undefined,

  lookaround: refuseSchemaFeature('lookaround'),
  unicodeClass: refuseSchemaFeature('unicodeClass'),
  unanchoredPattern: refuseSchemaFeature('unanchoredPattern'),
  untypedEnum: refuseSchemaFeature('untypedEnum'),
  tupleItems: refuseSchemaFeature('tupleItems'),
  emptyProperties: refuseSchemaFeature('emptyProperties'),
  missingRequired: refuseSchemaFeature('missingRequired'),
  refOutsideDefs: refuseSchemaFeature('refOutsideDefs'),
  $ref: refuseSchemaFeature('$ref'),

  typeBesideAnyOf: ({ prompt, quirks }) =>
    quirks.typeBesideAnyOf && JSON.stringify(prompt.tools).includes('"anyOf":')
      ? correctModel({ quirks: { typeBesideAnyOf: false } }, 'it refuses type beside anyOf in a schema')
      : undefined,

  // The words seldom say which type is meant, so probes decide what is learned.
  toolType({ prompt, error }) {
    const plainer = findPlainerForm(prompt, error.providerText);
    return plainer && { guess: plainer };
  },

  aboutSchema(refusal) {
    // Doing without `emptyProperties` leaves out a tool's `parameters`, which other providers may need.
    const refusedSchemaFeatures = listSentFeatures(refusal).filter((name) => name !== 'emptyProperties');
    if (refusedSchemaFeatures.length === 0) return undefined;
    return guess(
      { quirks: { refusedSchemaFeatures } },
      `it may refuse ${refusedSchemaFeatures.join(' or ')} in a schema`,
    );
  },
} satisfies Record<string, Remedy>;

function refuseSchemaFeature(name: SchemaFeatureName): Remedy {
  return (refusal) =>
    listSentFeatures(refusal).includes(name)
      ? correctModel({ quirks: { refusedSchemaFeatures: [name] } }, `it refuses ${name} in a schema`)
      : undefined;
}

function listSentFeatures({ prompt, quirks }: Refusal): SchemaFeatureName[] {
  return findSchemaFeatures(prompt.tools.map(({ input_schema }) => input_schema ?? {}))
    .map(({ name }) => name)
    .filter((name) => !quirks.refusedSchemaFeatures.includes(name));
}
