import type { FunctionComponent, VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import icon from './icon.svg';
import { useKey } from './lib/key.js';
import { type PageParams, toHref, usePageLocation } from './lib/location.js';
import { Overview } from './overview/overview.js';
import { KeyForm } from './parts/key-form.js';
import { Requests } from './requests/requests.js';
import { Routing } from './routing/routing.js';

interface View {
  /** The name in the address. */
  name: string;
  title: string;
  Page: FunctionComponent<{ params: PageParams }>;
}

const OVERVIEW: View = { name: 'overview', title: 'Overview', Page: Overview };
const VIEWS: View[] = [
  OVERVIEW,
  { name: 'requests', title: 'Requests', Page: Requests },
  { name: 'routing', title: 'Routing', Page: Routing },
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
      <main>{key ? <current.Page params={params} /> : <KeyForm keyError={keyError} />}</main>
    </>
  );
}
