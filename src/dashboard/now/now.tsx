import type { VNode } from 'preact';
import type { NowResponse, RunningRequest } from '../../server/admin/types.js';
import { formatCount, formatCountWithNoun } from '../lib/format.js';
import { useApi } from '../lib/load.js';
import { toHref } from '../lib/location.js';
import { useSetup } from '../lib/setup.js';
import { Badge } from '../parts/badge.js';
import { Card } from '../parts/card.js';
import { Empty } from '../parts/empty.js';
import { Heading } from '../parts/heading.js';
import { LoadProblem } from '../parts/load-problem.js';

const REFRESH_MS = 1000;
/** A list that is older than this was loaded on an earlier visit to the view. */
const MAX_AGE_MS = 5000;
const SHORT_ID_LENGTH = 8;
const KIND_BADGES = new Map([
  ['subagent', 'subagent'],
  ['compaction', 'compaction'],
  ['auxiliary', 'background'],
]);

export function Now(): VNode {
  const { data, loadedAt = 0, error, reload } = useApi<NowResponse>('now', REFRESH_MS);
  // An old list would pass for what is happening now, so none is shown.
  const isCurrent = !error && Date.now() - loadedAt < MAX_AGE_MS;
  return (
    <>
      <Heading title="Now" />
      <LoadProblem state={{ error, reload }} />
      {data && isCurrent && <RunningRequests {...data} />}
    </>
  );
}

function RunningRequests({ requests, unlisted }: NowResponse): VNode {
  const canLaunch = useSetup()?.canLaunch;
  if (requests.length === 0) {
    return (
      <Empty title="No request is in flight">
        A request shows here once it has run for a second, on any of your routers, with what it waits for.
        {canLaunch && (
          <>
            {' '}
            To see one, start Claude Code with <code>ccr code</code> and ask it something.
          </>
        )}
      </Empty>
    );
  }
  return (
    <Card title={`${formatCountWithNoun(requests.length + unlisted, 'request')} in flight`}>
      <ol class="rows">
        {requests.map((request) => (
          <RequestItem key={request.id} request={request} />
        ))}
      </ol>
      {unlisted > 0 && <p class="remark unlisted">And {formatCount(unlisted)} more, which are not listed.</p>}
    </Card>
  );
}

function RequestItem({ request }: { request: RunningRequest }): VNode {
  const { elapsedMs, text, isTrouble, kind, subagentType, target, route, requested, project, agent, client } = request;
  const kindName = KIND_BADGES.get(kind);
  return (
    <li class="running">
      <span class="elapsed">{formatElapsed(elapsedMs)}</span>
      <div>
        <p class="line">
          <strong class={isTrouble ? 'warn' : undefined}>{keepUnitsWithNumbers(text)}</strong>
          {kindName && <Badge tone="plain">{subagentType ? `${kindName}: ${subagentType}` : kindName}</Badge>}
        </p>
        <dl>
          <Fact name="Model" value={target} />
          <Fact name="Route" value={route} />
          <Fact name="Asked for" value={requested === target ? undefined : requested} />
        </dl>
      </div>
      <dl class="origin">
        <Fact name="Project" value={project?.split(/[/\\]/).at(-1) || project} title={project} />
        <Fact name="Agent" value={agent} />
        <Fact name="Client" value={client} />
        <Fact name="Session" value={request.session && <SessionLink id={request.session} />} title={request.session} />
      </dl>
    </li>
  );
}

function Fact({ name, value, title }: { name: string; value?: string | VNode; title?: string }): VNode | null {
  return value ? (
    <div>
      <dt>{name}</dt> <dd title={title}>{value}</dd>
    </div>
  ) : null;
}

/** A session's page is made from the history, so there is no link to it while that is off. */
function SessionLink({ id }: { id: string }): VNode {
  const shortId = id.slice(0, SHORT_ID_LENGTH);
  return useSetup()?.recording === false ? <span>{shortId}</span> : <a href={toHref('sessions', { id })}>{shortId}</a>;
}

function keepUnitsWithNumbers(text: string): string {
  return text.replace(/(?<=\d) (?=\w+$)/, '\u00a0');
}

/** Formats a running time as a stopwatch does, such as `1:05`. */
function formatElapsed(ms: number): string {
  const seconds = Math.floor(ms / 1000);
  return `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, '0')}`;
}
