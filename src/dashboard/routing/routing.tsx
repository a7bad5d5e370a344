import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { RoutingResponse } from '../../server/admin/routing/types.js';
import { useApi } from '../lib/load.js';
import { Card } from '../parts/card.js';
import { ErrorMessage } from '../parts/error-message.js';
import { Heading } from '../parts/heading.js';
import { LoadProblem } from '../parts/load-problem.js';
import { RoleRow } from './role.js';
import { Targets } from './targets.js';

const REFRESH_MS = 5000;

export function Routing(): VNode {
  const state = useApi<RoutingResponse>('routing', REFRESH_MS);
  const { data } = state;
  const [notice, setNotice] = useState<string>();
  const onSaved = (answer: RoutingResponse): void => {
    setNotice(answer.notice);
    state.reload();
  };
  return (
    <>
      <Heading title="Routing" />
      <LoadProblem state={state} />
      <ErrorMessage message={notice} />
      {data && (
        <>
          <p class="remark">
            From <code>{data.file}</code>
            {data.editable ? '. A change applies to the next request.' : ', which cannot be changed from here.'} Health
            is over the last hour.
          </p>
          <div class="card rows">
            {data.roles.map(({ role, targets }) => (
              <RoleRow
                key={role}
                role={role}
                targets={targets}
                choices={data.choices}
                editable={data.editable}
                onSaved={onSaved}
              />
            ))}
          </div>
          {data.rules.length > 0 && <Rules rules={data.rules} />}
        </>
      )}
    </>
  );
}

function Rules({ rules }: { rules: RoutingResponse['rules'] }): VNode {
  return (
    <Card title="Rules: the first that matches applies">
      <ol class="rows">
        {rules.map(({ when, targets }, index) => (
          <li key={index} class="role">
            <div>
              <code>{JSON.stringify(when)}</code>
            </div>
            <Targets targets={targets} />
          </li>
        ))}
      </ol>
    </Card>
  );
}
