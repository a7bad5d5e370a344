import type { FunctionComponent, VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import type { SetupResponse } from '../server/admin/types.js';
import icon from './icon.svg';
import { useKey } from './lib/key.js';
import { useApi } from './lib/load.js';
import { type PageParams, toHref, usePageLocation } from './lib/location.js';
import { SetupContext } from './lib/setup.js';
import { Models } from './models/models.js';
import { Now } from './now/now.js';
import { Overview } from './overview/overview.js';
import { Empty } from './parts/empty.js';
import { Heading } from './parts/heading.js';
import { KeyForm } from './parts/key-form.js';
import { SetupBanner } from './parts/setup-banner.js';
import { Requests } from './requests/requests.js';
import { Routing } from './routing/routing.js';
import { Sessions } from './sessions/sessions.js';

const SETUP_REFRESH_MS = 2000;

interface View {
  /** The name in the address. */
  name: string;
  title: string;
  Page: FunctionComponent<{ params: PageParams }>;
  /** Set if the view shows the config, and so has nothing true to show until one has loaded. */
  needsConfig?: boolean;
}

const OVERVIEW: View = { name: 'overview', title: 'Overview', Page: Overview };
const VIEWS: View[] = [
  OVERVIEW,
  { name: 'now', title: 'Now', Page: Now },
  { name: 'sessions', title: 'Sessions', Page: Sessions },
  { name: 'requests', title: 'Requests', Page: Requests },
  { name: 'models', title: 'Models', Page: Models, needsConfig: true },
  { name: 'routing', title: 'Routing', Page: Routing, needsConfig: true },
];

export function App(): VNode {
  const { view, params } = usePageLocation();
  const { key, keyError } = useKey();
  const current = VIEWS.find(({ name }) => name === view) ?? OVERVIEW;
  useEffect(() => {
    document.title = `${current.title} · ccr`;
  }, [current]);

  return (
    <>
      <header class="top">
        <span class="brand">
          <img src={icon} alt="" width={22} height={22} /> ccr
        </span>
        <nav aria-label="Views">
          {VIEWS.map(({ name, title }) => (
            <a key={name} href={toHref(name)} aria-current={name === current.name ? 'page' : undefined}>
              {title}
            </a>
          ))}
        </nav>
      </header>
      <main>{key ? <Content view={current} params={params} /> : <KeyForm keyError={keyError} />}</main>
    </>
  );
}

function Content({ view: { title, Page, needsConfig }, params }: { view: View; params: PageParams }): VNode {
  const { data: setup, error } = useApi<SetupResponse>('setup', SETUP_REFRESH_MS);
  const lacksConfig = setup?.hasConfig === false;
  const isWaiting = needsConfig && !setup && !error;
  return (
    <SetupContext.Provider value={setup}>
      <SetupBanner />
      {needsConfig && lacksConfig ? (
        <>
          <Heading title={title} />
          <Empty title="Nothing to show yet">This view needs the config, and appears once that has loaded.</Empty>
        </>
      ) : (
        // The key makes a view load its data afresh when the config has been mended.
        !isWaiting && <Page key={lacksConfig} params={params} />
      )}
    </SetupContext.Provider>
  );
}
