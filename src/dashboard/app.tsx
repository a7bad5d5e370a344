import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import icon from './icon.svg';
import { useKey } from './lib/key.js';
import { type PageLocation, toHref, usePageLocation } from './lib/location.js';
import { Overview } from './overview/overview.js';
import { KeyForm } from './parts/key-form.js';
import { RequestDetail } from './requests/request-detail.js';
import { Requests } from './requests/requests.js';
import { Routing } from './routing/routing.js';

const TITLES = { overview: 'Overview', requests: 'Requests', routing: 'Routing' };

export function App(): VNode {
  const page = usePageLocation();
  const { key, keyError } = useKey();
  useEffect(() => {
    document.title = `${TITLES[page.view]} · ccr`;
  }, [page.view]);

  return (
    <>
      <header class="top">
        <span class="brand">
          <img src={icon} alt="" width={22} height={22} /> ccr
        </span>
        <nav aria-label="Views">
          {Object.entries(TITLES).map(([view, title]) => (
            <a key={view} href={toHref(view)} aria-current={view === page.view ? 'page' : undefined}>
              {title}
            </a>
          ))}
        </nav>
      </header>
      <main>{key ? <CurrentView page={page} /> : <KeyForm keyError={keyError} />}</main>
    </>
  );
}

function CurrentView({ page: { view, params } }: { page: PageLocation }): VNode {
  if (view === 'overview') return <Overview params={params} />;
  if (view === 'routing') return <Routing />;
  const { id, ...filter } = params;
  return id ? <RequestDetail key={id} id={id} filter={filter} /> : <Requests filter={filter} />;
}
