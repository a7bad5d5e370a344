import 'uplot/dist/uPlot.min.css';
import './styles/base.css';
import './styles/parts.css';
import './styles/views.css';
import './styles/routing.css';
import './styles/now.css';
import './styles/models.css';
import './styles/setup.css';
import { render } from 'preact';
import { App } from './app.js';
import { shareKeyWithOtherTabs, takeKeyFromUrl } from './lib/key.js';
import { saveScrollPositions } from './lib/location.js';

takeKeyFromUrl();
addEventListener('hashchange', ({ oldURL }) => takeKeyFromUrl(new URL(oldURL).hash));
shareKeyWithOtherTabs();
saveScrollPositions();
render(<App />, document.body);
