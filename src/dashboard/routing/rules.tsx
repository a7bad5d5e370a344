import type { VNode } from 'preact';
import type { RuleState } from '../../server/admin/routing/types.js';
import { formatCountWithNoun } from '../lib/format.js';
import { Card } from '../parts/card.js';
import { Pool } from './pool.js';

export function Rules({ rules }: { rules: RuleState[] }): VNode {
  return (
    <Card title="Rules: the first that matches applies">
      <ol class="rows">
        {rules.map((rule, index) => (
          <li key={index} class="role">
            <div>
              <h3>Rule {index + 1}</h3>
              <p class="remark">{describeCondition(rule.when)}</p>
            </div>
            <Pool pool={rule} />
          </li>
        ))}
      </ol>
    </Card>
  );
}

function describeCondition({ model, agent, minTools, maxTools, minTokens, header = {} }: RuleState['when']): string {
  const parts = [
    model !== undefined && `for the model ${model}`,
    typeof agent === 'string' && `from the subagent ${agent}`,
    typeof agent === 'boolean' && (agent ? 'from any subagent' : 'from the main agent'),
    minTools !== undefined && `with at least ${formatCountWithNoun(minTools, 'tool')}`,
    maxTools !== undefined && `with at most ${formatCountWithNoun(maxTools, 'tool')}`,
    minTokens !== undefined && `of at least ${formatCountWithNoun(minTokens, 'token')}`,
    ...Object.keys(header).map((name) => `with a matching ${name} header`),
  ].filter(Boolean);
  return parts.length > 0 ? `Requests ${parts.join(', ')}` : 'Every request';
}
