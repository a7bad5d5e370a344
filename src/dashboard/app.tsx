import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import icon from './icon.svg';
import { useKey } from './lib/key.js';
import { href, type Place, usePlace } from './lib/place.js';
import { Overview } from './overview/overview.js';
import { KeyForm } from './parts/key-form.js';
import { RequestDetail } from './requests/request-detail.js';
import { Requests } from './requests/requests.js';
import { Routing } from './routing/routing.js';

const TITLES = { overview: 'Overview', requests: 'Requests', routing: 'Routing' };

export function App(): VNode {
  const place = usePlace();
  const { key, refusal } = useKey();
  useEffect(() => {
    document.title = `${TITLES[place.view]} · ccr`;
  }, [place.view]);

  return (
    <>
      <header class="top">
        <span class="brand">
          <img src={icon} alt="" width={22} height={22} /> ccr
        </span>
        <nav aria-label="Views">
          {Object.entries(TITLES).map(([view, title]) => (
            <a key={view} href={href(view)} aria-current={view === place.view ? 'page' : undefined}>
              {title}
            </a>
          ))}
        </nav>
      </header>
      <main>{key ? <View place={place} /> : <KeyForm refusal={refusal} />}</main>
    </>
  );
}

function View({ place: { view, params } }: { place: Place }): VNode {
  if (view === 'overview') return <Overview params={params} />;
  if (view === 'routing') return <Routing />;
  const { id, ...filter } = params;
  return id ? <RequestDetail key={id} id={id} filter={filter} /> : <Requests filter={filter} />;
}
