import type { VNode } from 'preact';
import type { RequestDetailResponse } from '../../server/admin/types.js';
import { useApi } from '../lib/load.js';
import { type PageParams, toHref } from '../lib/location.js';
import { Card } from '../parts/card.js';
import { ErrorMessage } from '../parts/error-message.js';
import { Heading } from '../parts/heading.js';
import { LoadProblem } from '../parts/load-problem.js';
import { RequestCacheMiss } from '../sessions/cache-misses.js';
import { Facts } from './facts.js';
import { Timeline } from './timeline.js';
import { Translation } from './translation.js';

export function RequestDetail({ id, filter }: { id: string; filter: PageParams }): VNode {
  const state = useApi<RequestDetailResponse>(`requests/${encodeURIComponent(id)}`);
  const { data } = state;
  return (
    <>
      <Heading title="Request">
        <code>{id}</code>
        <a href={toHref('requests', filter)}>Back to the list</a>
      </Heading>
      <LoadProblem state={state} />
      <ErrorMessage message={data?.row.failure?.message} />
      {data && (
        <>
          <Facts row={data.row} />
          {data.row.session && <RequestCacheMiss session={data.row.session} id={id} />}
          <div class="pair">
            <ListCard
              title="Why this route"
              lines={data.row.reasons.map(numberRule)}
              emptyText="No reason was recorded."
            />
            <ListCard title="Repairs and notes" lines={data.row.notes} emptyText="Nothing was repaired or dropped." />
          </div>
          <Timeline row={data.row} />
          <Translation capture={data.capture} problem={data.captureProblem} />
        </>
      )}
    </>
  );
}

/** The history counts rules from 0, as the config's list does, and the Routing view counts them from 1. */
function numberRule(reason: string): string {
  return reason.replace(/^rules\[(\d+)\]/, (_, index: string) => `Rule ${Number(index) + 1}`);
}

function ListCard({ title, lines, emptyText }: { title: string; lines: string[]; emptyText: string }): VNode {
  return (
    <Card title={title}>
      {lines.length === 0 ? (
        <p class="remark">{emptyText}</p>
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
