// Lists the features of a refused request, in the order in which they are worth keeping.

import type { SentRequest } from '../../call/call.js';
import type { Feature } from './features/feature.js';
import { listFieldFeatures } from './features/fields.js';
import { findDocuments, findImages, findManyImages } from './features/files.js';
import {
  findAssistantFirst,
  findCacheMarkers,
  findPrefill,
  findRepeatedRoles,
  findSystemMessages,
  findSystemPrompt,
} from './features/messages.js';
import {
  findOutputFormat,
  findOutputLimit,
  findPlainRequest,
  findToolChoice,
  findToolSwitches,
  listBetaFeatures,
} from './features/settings.js';
import { findNativeTools, findSearchBesideTools } from './features/tool-types.js';
import { findLongToolNames, findTools, listSchemaFeatures, listToolCallFeatures } from './features/tools.js';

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
  const tools = findTools(prompt);
  const images = findImages(prompt);
  const documents = findDocuments(prompt);
  const toolChoice = findToolChoice(prompt, tools);
  const fields = listFieldFeatures(sent, toolChoice);
  const general = [
    findSystemPrompt(prompt),
    tools,
    // Anthropic takes some fields only with their beta.
    ...listBetaFeatures(prompt),
    // Some providers want reasoning back only while thinking is on. They should get it, and not lose their thinking.
    ...fields.reasoning,
    images,
    documents,
    ...listToolCallFeatures(sent, tools, { images, documents }),
    findSystemMessages(prompt),
    findRepeatedRoles(prompt),
    findAssistantFirst(prompt),
    findPrefill(prompt),
    findOutputLimit(prompt),
    toolChoice,
    findOutputFormat(prompt),
    ...fields.others,
    findCacheMarkers(prompt, JSON.stringify(body)),
    findLongToolNames(prompt, tools),
    findToolSwitches(sent, tools),
    findNativeTools(prompt, tools),
    findSearchBesideTools(prompt, tools),
  ];
  const schemas = listSchemaFeatures(prompt, tools);
  const schemaGroups = Array.from({ length: Math.ceil(schemas.length / SCHEMAS_PER_PROBE) }, (_, index) =>
    schemas.slice(index * SCHEMAS_PER_PROBE, (index + 1) * SCHEMAS_PER_PROBE),
  );
  const groups = [general, ...schemaGroups, [findManyImages(prompt, images)]];
  return {
    plain: findPlainRequest(sent),
    groups: groups.map((group) => group.filter((feature) => feature !== undefined)),
  };
}
