"""The head of the Review panel: the verdict, and the load that it is for."""

from qtpy.QtWidgets import QWidget

from porelife.session import ReviewSession, bodies_text, case_text, counted, verdict_lines
from porelife_napari._controls import column, paint_banner, text


class VerdictBanner(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.verdict = text()
        self.case = text()
        self.bodies = text()
        column(self, self.verdict, self.case, self.bodies, stretch=self.verdict)
        self.layout().setContentsMargins(0, 0, 0, 0)
        self.case.hide()
        self.bodies.hide()
        paint_banner(self.verdict, "not_assessed", "Open a result folder, or drop one on the window.")

    def text(self) -> str:
        return str(self.verdict.text())

    def show_pending(self, why: str) -> None:
        paint_banner(self.verdict, "inconclusive", why)
        self.verdict.setToolTip("")
        self.bodies.hide()

    def show_review(self, review: ReviewSession) -> None:
        summary = review.summary
        counts = [counted(summary["n_defects"], "defect", "defects")]
        if summary["n_killers"] is not None:
            counts.append(counted(summary["n_killers"], "killer", "killers"))
        if summary["warnings"]:
            counts.append(counted(len(summary["warnings"]), "warning", "warnings"))
        verdict = summary["verdict"].replace("_", " ").capitalize()
        stale = ". The report is out of date." if review.report_is_stale else ""
        paint_banner(self.verdict, summary["verdict"], f"{verdict}: {', '.join(counts)}{stale}")
        self.verdict.setToolTip("\n".join(verdict_lines(summary)))
        for label, content in ((self.case, case_text(summary)), (self.bodies, bodies_text(summary))):
            label.setText(content)
            label.setVisible(bool(content))
