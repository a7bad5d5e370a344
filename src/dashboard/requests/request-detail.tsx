import type { VNode } from 'preact';
import type { RequestAnswer } from '../../server/admin/types.js';
import { useApi } from '../lib/api.js';
import { href, type Place } from '../lib/place.js';
import { Card } from '../parts/card.js';
import { Heading } from '../parts/heading.js';
import { Problem } from '../parts/problem.js';
import { Facts } from './facts.js';
import { Timeline } from './timeline.js';
import { Translation } from './translation.js';

export function RequestDetail({ id, filter }: { id: string; filter: Place['params'] }): VNode {
  const { data, error } = useApi<RequestAnswer>(`requests/${encodeURIComponent(id)}`);
  return (
    <>
      <Heading title="Request">
        <code>{id}</code>
        <a href={href('requests', filter)}>Back to the list</a>
      </Heading>
      <Problem message={error ?? data?.row.failure?.message} />
      {data && (
        <>
          <Facts row={data.row} />
          <div class="pair">
            <Lines title="Why this route" lines={data.row.reasons} otherwise="No reason was recorded." />
            <Lines title="Repairs and notes" lines={data.row.notes} otherwise="Nothing was repaired or dropped." />
          </div>
          <Timeline row={data.row} />
          <Translation capture={data.capture} problem={data.captureProblem} />
        </>
      )}
    </>
  );
}

function Lines({ title, lines, otherwise }: { title: string; lines: string[]; otherwise: string }): VNode {
  return (
    <Card title={title}>
      {lines.length === 0 ? (
        <p class="remark">{otherwise}</p>
      ) : (
        <ul class="lines">
          {lines.map((line, index) => (
            <li key={index}>{line}</li>
          ))}
        </ul>
      )}
    </Card>
  );
}
