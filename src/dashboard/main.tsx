import 'uplot/dist/uPlot.min.css';
import './styles/base.css';
import './styles/parts.css';
import './styles/views.css';
import { render } from 'preact';
import { App } from './app.js';
import { takeKeyFromAddress } from './lib/key.js';

takeKeyFromAddress();
addEventListener('hashchange', takeKeyFromAddress);
render(<App />, document.body);
