// The table at the end of `ccr doctor`'s report, which says what each target takes.

import type { TriedTarget } from '../../doctor/examination.js';
import type { StepName } from '../../doctor/trial.js';
import { formatColumns, formatCompact } from '../common/format.js';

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
