import type { JsonObject } from 'ccr-router/plugin-api';
import { letOthersRun } from 'ccr-router/plugin-api';
import { stringifyExact } from '../common/exact-json.js';
import { withinLimits } from '../common/tokens.js';
import { fitToSchema } from './schema.js';
import { repairSyntax } from './syntax.js';

interface Repaired {
  json: string;
  /** What was done, in words that hold nothing of the arguments. */
  repairs: string[];
}

/** Mends the syntax, and then the types. Text that needs neither, or has no certain meaning, is returned as it is. */
export async function repairArguments(
  written: string,
  schema?: JsonObject,
  neverEmpty: string[] = [],
): Promise<Repaired> {
  const read = await withinLimits(() => repairSyntax(written));
  if (!read) return { json: written, repairs: [] };
  const fitted = await withinLimits(async () => {
    const fit = schema && (await fitToSchema(read.value, schema, neverEmpty));
    if (!fit?.repairs.length) return undefined;
    await letOthersRun();
    return { json: stringifyExact(fit.value), repairs: [...read.repairs, ...fit.repairs] };
  });
  await letOthersRun();
  return fitted ?? { json: read.json, repairs: read.repairs };
}
