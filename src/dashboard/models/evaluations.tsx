// The saved results of `ccr eval`.
import type { VNode } from 'preact';
import type { EvaluationSummary, EvaluationsResponse } from '../../server/admin/models/types.js';
import type { ContestantResult } from '../../store/evaluations.js';
import { formatCountWithNoun, formatDuration, formatMoney, formatTime, NONE } from '../lib/format.js';
import { useApi } from '../lib/load.js';
import { Badge } from '../parts/badge.js';
import { Card } from '../parts/card.js';
import { Empty } from '../parts/empty.js';
import { LoadProblem } from '../parts/load-problem.js';
import { Select } from '../parts/select.js';
import { type Column, Table } from '../parts/table.js';
import { TargetName } from '../parts/target-name.js';
import { EvaluationPlot } from './evaluation-plot.js';

const REFRESH_MS = 30_000;

/** `chosen` is the name of an evaluation's folder. Without one that exists, the newest is shown. */
export function Evaluations({ chosen, onChoose }: { chosen: string; onChoose(name: string): void }): VNode {
  const state = useApi<EvaluationsResponse>('evaluations', REFRESH_MS);
  const { evaluations = [], problems = [] } = state.data ?? {};
  const shown = evaluations.find((evaluation) => getName(evaluation) === chosen) ?? evaluations[0];
  const options = evaluations.map((evaluation): [string, string] => [
    getName(evaluation),
    describeEvaluation(evaluation),
  ]);
  return (
    <>
      {!state.data && <LoadProblem state={state} />}
      {shown && (
        <Card title="Cost against tasks solved">
          <div class="evaluation">
            <Select label="Evaluation" value={getName(shown)} options={options} onChange={onChoose} />
            {!shown.complete && (
              <p class="warn">It has not run to its end, so these are the results so far, and some had fewer runs.</p>
            )}
            <EvaluationPlot evaluation={shown} />
            <Table columns={createColumns(shown)} rows={shown.results} getRowKey={({ contestant }) => contestant} />
            <p class="remark">{listNotes(shown).join(' ')}</p>
          </div>
        </Card>
      )}
      {state.data && !shown && (
        <Empty title="No evaluation yet">
          <code>ccr eval TARGET TARGET</code> gives models the same coding tasks. What each solved, and at what cost,
          then shows here.
        </Empty>
      )}
      {problems.map((problem) => (
        <p key={problem} class="remark">
          An evaluation is left out: {problem}
        </p>
      ))}
    </>
  );
}

function getName({ folder }: EvaluationSummary): string {
  return folder.replace(/^.*[/\\]/, '');
}

function describeEvaluation({ time, tasks, repeat, complete }: EvaluationSummary): string {
  const size = `${formatCountWithNoun(tasks.length, 'task')}${repeat > 1 ? ` × ${repeat}` : ''}`;
  return `${formatTime(time)}: ${size}${complete ? '' : ', incomplete'}`;
}

function createColumns({ winner, tooCloseToCall, complete }: EvaluationSummary): Column<ContestantResult>[] {
  const isSettled = complete && tooCloseToCall.length === 0;
  return [
    {
      title: 'Contestant',
      class: 'name',
      cell: ({ contestant }) => (
        <>
          <TargetName id={contestant} />{' '}
          {contestant === winner && <Badge tone={isSettled ? 'good' : 'plain'}>{isSettled ? 'winner' : 'ahead'}</Badge>}
          {tooCloseToCall.includes(contestant) && <Badge tone="warn">too close to call</Badge>}
        </>
      ),
    },
    { title: 'Solved', class: 'number', cell: ({ solved, failed }) => `${solved} of ${solved + failed}` },
    { title: 'Errors', class: 'number', cell: ({ errors }) => (errors > 0 ? <span class="bad">{errors}</span> : 0) },
    {
      title: 'Cost',
      class: 'number',
      cell: ({ costUsd, unpriced }) => `${costUsd !== null && unpriced > 0 ? 'over ' : ''}${formatMoney(costUsd)}`,
    },
    {
      title: 'Per solved',
      class: 'number extra',
      cell: ({ solved, costPerSolvedUsd }) => (solved > 0 ? formatMoney(costPerSolvedUsd) : NONE),
    },
    { title: 'Time', class: 'number extra', cell: ({ seconds }) => formatDuration(seconds * 1000) },
  ];
}

function listNotes({ results, tooCloseToCall, folder }: EvaluationSummary): string[] {
  return [
    tooCloseToCall.length > 0 &&
      'Too close to call: chance alone may explain the gap to the first in tasks solved. More tasks or repeats may settle it.',
    results.some(({ errors }) => errors > 0) &&
      'A run that ended in an error, such as a failure of its provider, counts as neither solved nor failed.',
    results.some(({ unpriced }) => unpriced > 0) && 'A hollow point had requests at an unknown price.',
    `Each run's diff and trace are in ${folder}`,
  ].filter((note) => note !== false);
}
