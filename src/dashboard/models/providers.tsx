import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { ModelsResponse, ProviderState } from '../../server/admin/models/types.js';
import { formatCountWithNoun } from '../lib/format.js';
import { Badge } from '../parts/badge.js';
import { Card } from '../parts/card.js';
import { markCode } from '../parts/mark-code.js';
import { Select } from '../parts/select.js';

const SOURCES: Record<ProviderState['source'], string> = {
  list: 'from its own list',
  catalogue: "from ccr's catalogue",
  config: 'from your config',
};

export function Providers({ providers, models }: Pick<ModelsResponse, 'providers' | 'models'>): VNode {
  const countModels = (name: string): number => models.filter(({ provider }) => provider === name).length;
  return (
    <Card title="Providers">
      <ul class="providers">
        {providers.map(({ name, source, offered, fetching, unusableReason, listProblem }) => (
          <li key={name}>
            <div class="line">
              <strong>{name}</strong>
              {unusableReason ? (
                <Badge tone="bad">cannot be used</Badge>
              ) : (
                <span class="plain">
                  {formatCountWithNoun(countModels(name), 'model')}, {SOURCES[source]}
                  {source !== 'config' && countModels(name) > offered && ' and your config'}
                </span>
              )}
              {fetching && <Badge tone="plain">fetching its list</Badge>}
            </div>
            {unusableReason && <p class="remark">{markCode(unusableReason)}</p>}
            {listProblem && <p class="remark">Its list could not be fetched: {listProblem}</p>}
          </li>
        ))}
      </ul>
    </Card>
  );
}

export function AddProvider({ addProvider }: Pick<ModelsResponse, 'addProvider'>): VNode {
  const [chosen, setChosen] = useState('');
  if (!addProvider) {
    return (
      <Card title="Add a provider">
        <p class="plain">
          <code>ccr init</code> cannot write this router's config. Add the provider where the config is kept, or run{' '}
          <code>ccr import</code> first if it is claude-code-router's.
        </p>
      </Card>
    );
  }
  const { command, presets } = addProvider;
  const preset = presets.includes(chosen) ? chosen : '';
  const options = presets.map((name): [string, string] => [name, name]);
  return (
    <Card title="Add a provider">
      <div class="add-provider">
        <Select
          label="Preset"
          value={preset}
          options={[['', 'Choose in the terminal'], ...options]}
          onChange={setChosen}
        />
        <pre>{`${command} ${preset}`.trim()}</pre>
        <p class="remark">
          Run this in a terminal on the router's machine. It asks for the key there, so no key passes through this page.
          Without a preset, it also offers a server of your own.
        </p>
      </div>
    </Card>
  );
}
