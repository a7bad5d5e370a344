// Lists the features of a refused request, in the order in which they are worth keeping.

import type { SentRequest } from '../../call/call.js';
import * as content from './content-features.js';
import type { Feature } from './feature.js';
import * as settings from './setting-features.js';

/** So many example schemas fit in one probe. */
const SCHEMAS_PER_PROBE = 12;

export interface RequestFeatures {
  /** Every probe has this one. */
  plain: Feature;
  /**
   * Each group fits in one probe. Of two features in a group that the provider refuses only together, the later one is
   * given up.
   */
  groups: Feature[][];
}

export function listFeatures(sent: SentRequest): RequestFeatures {
  const { prompt, body } = sent;
  const tools = content.findTools(prompt);
  const images = content.findImages(prompt);
  const toolChoice = settings.findToolChoice(prompt, tools);
  const fields = settings.listFieldFeatures(sent, toolChoice);
  const general = [
    content.findSystemPrompt(prompt),
    tools,
    // Anthropic takes some fields only with their beta.
    ...settings.listBetaFeatures(prompt),
    // Some providers want reasoning back only while thinking is on. They should get it, and not lose their thinking.
    ...fields.reasoning,
    images,
    content.findDocuments(prompt),
    ...content.listToolCallFeatures(sent, tools),
    content.findSystemMessages(prompt),
    content.findRepeatedRoles(prompt),
    settings.findOutputLimit(prompt),
    toolChoice,
    settings.findOutputFormat(prompt),
    ...fields.others,
    content.findCacheMarkers(prompt, JSON.stringify(body)),
    content.findLongToolNames(prompt, tools),
    settings.findToolSwitches(sent, tools),
  ];
  const schemas = content.listSchemaFeatures(prompt, tools);
  const schemaGroups = Array.from({ length: Math.ceil(schemas.length / SCHEMAS_PER_PROBE) }, (_, index) =>
    schemas.slice(index * SCHEMAS_PER_PROBE, (index + 1) * SCHEMAS_PER_PROBE),
  );
  const groups = [general, ...schemaGroups, [content.findManyImages(prompt, images)]];
  return {
    plain: settings.findPlainRequest(sent),
    groups: groups.map((group) => group.filter((feature) => feature !== undefined)),
  };
}
