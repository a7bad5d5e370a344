import type { JsonObject } from 'ccr-router/plugin-api';
import { letOthersRun } from 'ccr-router/plugin-api';
import { stringifyExact } from '../common/exact-json.js';
import { runWithinLimits } from '../common/lexer.js';
import { repairSyntax } from '../common/syntax.js';
import { fitToSchema } from './schema.js';

interface RepairedArguments {
  json: string;
  /** Descriptions of the repairs. They go into the trace, so they never quote the arguments. */
  repairs: string[];
}

/** Repairs the syntax and then the types. Text that needs no repair, or whose meaning is uncertain, is unchanged. */
export async function repairArguments(
  written: string,
  schema?: JsonObject,
  neverEmpty: string[] = [],
): Promise<RepairedArguments> {
  const parsed = await runWithinLimits(() => repairSyntax(written));
  if (!parsed) return { json: written, repairs: [] };
  const fitted = await runWithinLimits(async () => {
    const fit = schema && (await fitToSchema(parsed.value, schema, neverEmpty));
    if (!fit?.repairs.length) return undefined;
    await letOthersRun();
    return { json: stringifyExact(fit.value), repairs: [...parsed.repairs, ...fit.repairs] };
  });
  await letOthersRun();
  return fitted ?? { json: parsed.json, repairs: parsed.repairs };
}
