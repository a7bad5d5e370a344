import { useEffect, useState } from 'preact/hooks';
import type { DoctorFinding } from '../../doctor/finding.js';
import type { ModelTestLine } from '../../server/admin/models/types.js';
import { callApi, getErrorMessage } from '../lib/api.js';

const CUT_MESSAGE = 'The connection to the router was lost, so the test did not finish.';

export interface TestState {
  status: 'running' | 'finished' | 'stopped';
  findings: DoctorFinding[];
  /** Why it stopped, unless the user stopped it. */
  problem?: string;
}

export interface ModelTests {
  states: ReadonlyMap<string, TestState>;
  start(target: string): void;
  stop(target: string): void;
}

/** Runs the doctor's tests. They outlast a search that hides their rows, and stop when the view is left. */
export function useModelTests(onFinish: () => void): ModelTests {
  const [states, setStates] = useState<ModelTests['states']>(new Map());
  const [controllers] = useState(() => new Map<string, AbortController>());
  useEffect(
    () => () => {
      for (const controller of controllers.values()) controller.abort();
    },
    [],
  );

  const start = async (target: string): Promise<void> => {
    const controller = new AbortController();
    controllers.set(target, controller);
    let findings: DoctorFinding[] = [];
    const show = (status: TestState['status'], problem?: string): void => {
      const state = { status, findings, problem };
      setStates((before) => new Map(before).set(target, state));
    };
    show('running');
    try {
      for await (const finding of streamFindings(target, controller.signal)) {
        findings = [...findings, finding];
        show('running');
      }
      show('finished');
      onFinish();
    } catch (error) {
      show('stopped', controller.signal.aborted ? undefined : getErrorMessage(error));
    }
  };
  return { states, start, stop: (target) => controllers.get(target)?.abort() };
}

/** Throws unless the router says that the test finished. */
async function* streamFindings(target: string, signal: AbortSignal): AsyncGenerator<DoctorFinding> {
  const { body } = await callApi('models/test', { method: 'POST', body: { target }, signal });
  const reader = body?.pipeThrough(new TextDecoderStream()).getReader();
  let unfinishedLine = '';
  for (;;) {
    const chunk = await reader?.read().catch(() => undefined);
    if (!chunk || chunk.done) throw new Error(CUT_MESSAGE);
    const texts = (unfinishedLine + chunk.value).split('\n');
    unfinishedLine = texts.pop() ?? '';
    for (const line of texts.map((text): ModelTestLine => JSON.parse(text))) {
      if ('finding' in line) yield line.finding;
      else if (line.end === 'stopped') throw new Error(line.reason);
      else return;
    }
  }
}
