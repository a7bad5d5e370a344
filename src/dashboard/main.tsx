import 'uplot/dist/uPlot.min.css';
import './styles/base.css';
import './styles/parts.css';
import './styles/views.css';
import { render } from 'preact';
import { App } from './app.js';
import { takeKeyFromUrl } from './lib/key.js';

takeKeyFromUrl();
addEventListener('hashchange', takeKeyFromUrl);
render(<App />, document.body);
