import type { VNode } from 'preact';
import type { RoutingResponse } from '../../server/admin/routing/types.js';
import { useApi } from '../lib/load.js';
import type { PageParams } from '../lib/location.js';
import { useSetup } from '../lib/setup.js';
import { Card } from '../parts/card.js';
import { Empty } from '../parts/empty.js';
import { Heading } from '../parts/heading.js';
import { LoadProblem } from '../parts/load-problem.js';
import { markCode } from '../parts/mark-code.js';
import { RoleRow } from './role.js';
import { Rules } from './rules.js';

const REFRESH_MS = 5000;

/** `#/routing?edit=ROLE&add=TARGET` opens a role's editor, with the target put first and not yet saved. */
export function Routing({ params }: { params: PageParams }): VNode {
  const state = useApi<RoutingResponse>('routing', REFRESH_MS);
  const setup = useSetup();
  const { data } = state;
  const hasNothing =
    data && !data.editable && data.rules.length + data.roles.flatMap(({ targets }) => targets).length === 0;
  return (
    <>
      <Heading title="Routing" />
      <LoadProblem state={state} />
      {hasNothing && <Empty title="No roles to show">They show here once a config that sets them has loaded.</Empty>}
      {data && !hasNothing && (
        <>
          <p class="remark">
            {describeSource(data)}{' '}
            {setup?.recording === false
              ? 'Health is unknown while the history is off.'
              : 'Health is over the last hour.'}
          </p>
          <div class="card rows">
            {data.roles.map((role) => (
              <RoleRow
                key={role.role}
                state={role}
                link={params.edit === role.role ? params : undefined}
                reload={state.reload}
              />
            ))}
          </div>
          {data.rules.length > 0 && <Rules rules={data.rules} />}
          <Projects routing={data} />
        </>
      )}
    </>
  );
}

function describeSource({ file, readOnlyReason, problem }: RoutingResponse): VNode {
  if (problem)
    return (
      <>
        From the last version of <code>{file}</code> that could be loaded.
      </>
    );
  if (readOnlyReason) return <>These roles cannot be changed from here. {markCode(readOnlyReason)}</>;
  return (
    <>
      From <code>{file}</code>. A change applies to the next request.
    </>
  );
}

function Projects({ routing: { projectsWithRules, brokenProjects } }: { routing: RoutingResponse }): VNode | null {
  if (projectsWithRules.length + brokenProjects.length === 0) return null;
  return (
    <Card title="Projects">
      <div class="stack projects">
        {projectsWithRules.map((file) => (
          <p key={file} class="note">
            <code>{file}</code> has its own rules, which come first in that project.
          </p>
        ))}
        {brokenProjects.map((folder) => (
          <p key={folder} class="note warn">
            The <code>.ccr.json5</code> of <code>{folder}</code> cannot be used. Run <code>ccr check</code> there to see
            why.
          </p>
        ))}
      </div>
    </Card>
  );
}
