import type { VNode } from 'preact';
import type { DoctorFinding } from '../../doctor/finding.js';
import { formatMoney } from '../lib/format.js';
import { Badge, type Tone } from '../parts/badge.js';
import { ErrorMessage } from '../parts/error-message.js';
import { markCode } from '../parts/mark-code.js';
import type { MeasuredModel } from './rows.js';
import type { ModelTests, TestState } from './use-model-tests.js';

/** Three of the test's requests have about 11,000 tokens each, and the other two are short. */
const PROMPT_TOKENS = 35_000;
const TONES: Record<DoctorFinding['level'], Tone> = { ok: 'good', learned: 'plain', warning: 'warn', failed: 'bad' };

interface ModelTestProps {
  row: MeasuredModel;
  tests: ModelTests;
  skipReason: string | undefined;
}

export function ModelTest({ row: { target, price }, tests, skipReason }: ModelTestProps): VNode {
  if (skipReason) return <p class="plain">It cannot be tested here, since {skipReason}.</p>;
  const state = tests.states.get(target);
  const isRunning = state?.status === 'running';
  const cost = price
    ? `about ${formatMoney((price.input * PROMPT_TOKENS) / 1e6)} for the prompts`
    : 'at an unknown price';
  return (
    <div class="model-test">
      <p>
        The test gives the model a small piece of Claude Code's work, as <code>ccr doctor</code> does.{' '}
        <strong>It sends real requests, which cost money</strong> ({cost}) and are not counted in the history. What it
        finds replaces what was learned.
      </p>
      <div class="controls">
        <button
          type="button"
          class={isRunning ? undefined : 'primary'}
          onClick={() => (isRunning ? tests.stop(target) : tests.start(target))}
        >
          {isRunning ? 'Stop the test' : 'Run the test'}
        </button>
        <span role="status">{state && describeStatus(state)}</span>
      </div>
      <ErrorMessage message={state?.problem} />
      <ol class="findings" aria-label="Findings" aria-live="polite">
        {state?.findings.map(({ level, text, fix }) => (
          <li key={text}>
            <Badge tone={TONES[level]}>{level}</Badge>
            <div>
              {text}
              {fix && <div class="remark">Fix: {markCode(fix)}</div>}
            </div>
          </li>
        ))}
      </ol>
    </div>
  );
}

function describeStatus({ status, findings }: TestState): string {
  const has = (wanted: DoctorFinding['level']): boolean => findings.some(({ level }) => level === wanted);
  if (status === 'running') return 'Testing… Leaving this view stops it.';
  if (status === 'stopped') return 'The test did not finish.';
  if (has('failed')) return 'It failed the test.';
  return has('warning') ? 'It passed, with warnings.' : 'It passed.';
}
