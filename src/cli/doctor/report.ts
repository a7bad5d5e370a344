// The parts of `ccr doctor`'s report that say what each target takes.

import JSON5 from 'json5';
import type { JsonObject } from '../../base/json.js';
import { formatPlace } from '../../base/validation.js';
import type { LearnedCorrection } from '../../models/learned/record.js';
import type { Target } from '../../models/target.js';
import { formatColumns, formatCompact } from '../common/format.js';
import type { DoctorFinding } from './finding.js';
import type { StepName, TargetTrial } from './trial.js';

export interface TriedTarget {
  /** The target with what the trial showed of it. */
  target: Target;
  results: TargetTrial['results'];
}

/** Lists what a target refused, and the config line that would spare it those refusals and probes in future. */
export function describeCorrections(target: Target, corrections: LearnedCorrection[]): DoctorFinding[] {
  const findings = corrections.map(({ note }): DoctorFinding => ({ level: 'learned', text: note }));
  // The config has no conditions, so a correction that has one can only be learned.
  const patches = corrections.filter(({ when }) => !when).map(({ patch }) => patch);
  const pick = (source: JsonObject, keys: string[]): JsonObject =>
    Object.fromEntries(keys.map((key) => [key, source[key]]));
  const settings = pick({ ...target }, patches.flatMap(Object.keys));
  if (settings.quirks)
    settings.quirks = pick(
      target.quirks,
      patches.flatMap(({ quirks = {} }) => Object.keys(quirks)),
    );
  const last = findings.at(-1);
  if (last && patches.length > 0) {
    const place = formatPlace(['providers', target.provider, 'models', target.model]);
    const line = JSON5.stringify(settings, { space: 1, quote: '"' }).replace(/,?\n *(?=[\]}])|\n */g, ' ');
    last.fix = `To keep this for good, merge this into ${place}: ${line}`;
  }
  return findings;
}

export function formatTargetTable(tried: TriedTarget[]): string {
  const header = ['Target', 'Tools', 'Edits', 'Images', 'PDFs', 'JSON', 'Schemas', 'Effort', 'Output', 'Window'];
  return formatColumns([header, ...tried.map(toRow)]);
}

function toRow({ target: { id, vision, maxOutput, contextWindow, quirks }, results }: TriedTarget): string[] {
  const after = (step: StepName, passed: string): string =>
    ({ ok: passed, learned: passed, warning: 'unsure', failed: 'no', untried: '-' })[results.get(step) ?? 'untried'];
  const isEffortRefused = quirks.refusedFields.some((field) => /effort|^reasoning$|^think$|thinkingLevel/.test(field));
  const efforts = isEffortRefused ? [] : quirks.effortLevels;
  return [
    id,
    after('tool call', quirks.toolsInPrompt ? 'in prompt' : 'yes'),
    after('edit', 'yes'),
    after('image', vision === false ? 'no' : 'yes'),
    after('PDF and JSON reply', quirks.documents ? 'yes' : 'no'),
    after('PDF and JSON reply', quirks.structuredOutput === 'json_schema' ? 'yes' : 'in prompt'),
    after('edit', quirks.refusedSchemaFeatures.length > 0 ? 'plainer' : 'whole'),
    efforts.join(',') || 'none',
    maxOutput ? formatCompact(maxOutput) : '?',
    contextWindow ? formatCompact(contextWindow) : '?',
  ];
}
